import type { Json, JsonObject } from '../formats/json-value.js';
import { splitTime } from '../time/text.js';
import { CLOUDTRAIL, CLOUDTRAIL_CONSOLE, CLOUDTRAIL_LOOKUP } from './aws.js';
import { GOOGLE_CLOUD, GOOGLE_WORKSPACE } from './google.js';
import { getterOf } from './lookup.js';
import * as microsoft from './microsoft.js';
import { GITHUB, KEYCLOAK, KEYCLOAK_ADMIN, KUBERNETES, OCSF, OKTA, SLACK } from './services.js';
import { words, type RecordShape, type Shape } from './shape.js';

/** No import has ever read these as plain columns. */
export const FIRST_SHAPES: readonly RecordShape[] = [CLOUDTRAIL, CLOUDTRAIL_LOOKUP, KUBERNETES, GITHUB, OKTA];

/** The first that fits is taken. */
const SHAPES: readonly RecordShape[] = [
  ...FIRST_SHAPES,
  microsoft.MICROSOFT_365,
  microsoft.MICROSOFT_365_EXPORT,
  ...microsoft.ENTRA,
  microsoft.AZURE_ACTIVITY,
  microsoft.AZURE_MONITOR,
  microsoft.EVENT_VIEWER,
  GOOGLE_CLOUD,
  GOOGLE_WORKSPACE,
  KEYCLOAK_ADMIN,
  KEYCLOAK,
  SLACK,
  OCSF,
  CLOUDTRAIL_CONSOLE,
];

export function shapeOf(record: JsonObject): RecordShape | undefined {
  const [exactly, loosely] = [getterOf(record), getterOf(record, true)];
  return SHAPES.find((shape) => {
    const get = shape.anySpelling ? loosely : exactly;
    return shape.has.every((paths) => get(paths) !== undefined) && (shape.matches?.(get, record) ?? true);
  });
}

/** The record that `raw` keeps. */
export function unwrapped({ unwrap, anySpelling }: Shape, given: JsonObject): JsonObject {
  return unwrap?.(getterOf(given, anySpelling), given) ?? given;
}

export function fieldsOf(shape: Shape, record: JsonObject): Record<string, Json | undefined> {
  const { anySpelling, readsFrom } = shape;
  const get = getterOf(readsFrom?.(getterOf(record)) ?? record, anySpelling);
  const fields: Record<string, Json | undefined> = { message: undefined };
  for (const [name, rule] of Object.entries(shape.fields)) {
    fields[name] = typeof rule === 'string' ? get(rule) : rule(get, record);
  }
  fields.message ??= words(fields.action, fields.target);
  const time = fields.timestamp;
  if (shape.utc && typeof time === 'string' && lacksZone(time))
    fields.timestamp = `${time}${/\d$/.test(time) ? '' : ' '}Z`;
  return fields;
}

function lacksZone(text: string): boolean {
  const time = splitTime(text);
  return time?.clock !== undefined && !time.zone && !time.vagueZone;
}
