import type { Json, JsonObject } from '../formats/json-value.js';
import { splitTime } from '../time/text.js';
import { CLOUDTRAIL, CLOUDTRAIL_CONSOLE, CLOUDTRAIL_LOOKUP, VPC_FLOW } from './aws.js';
import { DATABASES } from './databases.js';
import { GOOGLE_CLOUD, GOOGLE_WORKSPACE } from './google.js';
import { JOURNAL, ZEEK } from './hosts.js';
import { getterOf, remembered, spelling } from './lookup.js';
import { MICROSOFT } from './microsoft.js';
import { outcomeOf } from './outcome.js';
import { GITHUB, KUBERNETES, OKTA, OTHER_SERVICES } from './services.js';
import { words, type RecordShape, type Rule, type Shape } from './shape.js';
import { EVENT_VIEWER, WINDOWS_EVENT } from './windows.js';

/** No import has ever read these as plain columns. */
export const FIRST_SHAPES: readonly RecordShape[] = [CLOUDTRAIL, CLOUDTRAIL_LOOKUP, KUBERNETES, GITHUB, OKTA];

/** The first that fits is taken. */
const SHAPES: readonly RecordShape[] = [
  [FIRST_SHAPES, MICROSOFT, EVENT_VIEWER, GOOGLE_CLOUD, GOOGLE_WORKSPACE, OTHER_SERVICES],
  [CLOUDTRAIL_CONSOLE, WINDOWS_EVENT, DATABASES, JOURNAL, ZEEK, VPC_FLOW],
].flat(2);

/** For each key, the shapes whose first path may begin with it. Most records are told from these alone. */
const byKey = new Map<string, RecordShape[]>();

function shapesWith(key: string): RecordShape[] {
  const beginsPath = (path: string): boolean => spelling(path).startsWith(spelling(key));
  return SHAPES.filter(({ has }) => has[0]!.split('|').some(beginsPath));
}

export function shapeOf(record: JsonObject): RecordShape | undefined {
  const possible = Object.keys(record).flatMap((key) => remembered(byKey, key, shapesWith));
  return SHAPES.find((shape) => {
    if (!possible.includes(shape)) return false;
    const get = getterOf(record, { anySpelling: shape.anySpelling });
    return shape.has.every((paths) => get(paths) !== undefined) && (shape.matches?.(get, record) ?? true);
  });
}

/** The record that `raw` keeps. */
export function unwrapped(shape: Shape, given: JsonObject): JsonObject {
  return shape.unwrap?.(getterOf(given, shape), given) ?? given;
}

/** `time` is given where the record's format has settled it. */
export function fieldsOf(shape: Shape, record: JsonObject, time?: Json): Record<string, Json | undefined> {
  const apply = applierOf(shape, record);
  const fields: Record<string, Json | undefined> = { message: undefined };
  for (const [name, rule] of Object.entries(shape.fields)) fields[name] = apply(rule);
  fields.message ??= words(fields.action, fields.target);
  if ('outcome' in fields || 'status' in fields) {
    const [said, outcome] = [outcomeOf(fields.status), outcomeOf(fields.outcome)];
    fields.outcome = { true: 'success', false: 'failure' }[String(outcome ?? said)];
    if (outcome === false && said === true) fields.status = 'failure';
  }
  time ??= fields.timestamp;
  const needsZone = shape.utc && typeof time === 'string' && lacksZone(time);
  if (time !== undefined)
    fields.timestamp = needsZone ? `${time}${/\d$/.test(String(time)) ? '' : ' '}Z` : time;
  return fields;
}

export function idOf(shape: Shape | undefined, record: JsonObject): string | undefined {
  return shape?.id ? words(applierOf(shape, record)(shape.id)) || undefined : undefined;
}

function applierOf(shape: Shape, record: JsonObject): (rule: Rule) => Json | undefined {
  const get = getterOf(shape.readsFrom?.(getterOf(record, shape), record) ?? record, shape);
  return (rule) => (typeof rule === 'string' ? get(rule) : rule(get, record));
}

function lacksZone(text: string): boolean {
  const time = splitTime(text);
  return time?.clock !== undefined && !time.zone && !time.vagueZone;
}
