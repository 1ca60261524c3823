import type { RedactRules } from '../../masking/index.js';
import type { Values } from '../../query/fields.js';
import { withMasks } from '../../masking/stored-form.js';
import { hashOf } from '../../string-hash.js';
import { mayBeJson, parseJson } from '../formats/json-parse.js';
import { isObject, Numeral, type Json, type JsonObject } from '../formats/json-value.js';
import { isPagingName, OUTCOME, RAW } from '../names.js';
import { stampOf, type Plan } from '../plan/plan.js';
import type { Survey } from '../plan/survey.js';
import { LINE_KEY, ROW_KEY } from '../shapes/shape.js';
import { idOf, shapeOf } from '../shapes/shapes.js';

/**
 * Names an event, so that the same record gets the same name in any file and in the log, whatever its key order or
 * row number. `byRecord` is for an event whose fields are only a summary of its `raw`.
 */
export type Identify = (time: string, fields: Values, byRecord: boolean) => Identity;

export interface Identity {
  /** A hash of its time and content. */
  readonly content: string;
  /** A hash of its time and its own id. Records that share one are the same, though their content may differ. */
  readonly id: string | undefined;
  /** It holds an id or a serial number, so an equal record is no coincidence. */
  readonly isNumbered: boolean;
}

const ID_FIELDS = ['id', 'uuid', 'guid', 'event_id', 'log_id', 'record_id', 'audit_id'];

/** Of a record with no known shape. A short value may be a kind of event, or a count that each host keeps for itself. */
export function ownIdOf(fields: Values): string | undefined {
  return ID_FIELDS.map((name) => fields[name]).find(
    (id) => typeof id === 'string' && id.length >= 16 && /^[\w-]*\d/.test(id),
  ) as string | undefined;
}

/** Far cheaper than a name, and equal wherever names are. So an event whose checksum is new has no duplicate. */
export type Checksum = (time: string, fields: Values, byRecord: boolean) => number;

export interface Mapping {
  readonly plan: Plan;
  readonly survey: Survey;
  /** The log's masking rules. Events are compared as it would store them. */
  readonly redact: RedactRules | null | undefined;
}

export function createChecksum(mapping: Mapping): Checksum {
  const [leftOut, mayBeGuarded] = [leftOutOf(mapping), hasGuards(mapping)];
  return (time, given, byRecord) => {
    const fields = byRecord ? given : withMasks(given, mapping.redact).fields;
    let sum = hashOf(time);
    const id = time && !byRecord && ownIdOf(fields);
    if (id) return (sum + hashOf(id)) >>> 0;
    for (const name of byRecord || mayBeGuarded ? [] : Object.keys(fields)) {
      const text = String(fields[name]);
      if (!leftOut.has(name) && !mayBeJson(text)) sum += hashOf(text);
    }
    return sum >>> 0;
  };
}

export function createIdentifier(mapping: Mapping, hash: (text: string) => string): Identify {
  const { plan } = mapping;
  const [leftOut, mayBeGuarded] = [leftOutOf(mapping), hasGuards(mapping)];
  const { received, timestamp, clock } = plan.times;
  const routed = [...plan.routes.flatMap(({ columns }) => columns), ...received, ...timestamp, clock];
  const paths = new Set(routed.map((column) => column?.path));
  const rowNumbers = new Set(routed.map((column) => (column?.numbersRows ? column.path : undefined)));

  function ofRecord(record: JsonObject): string {
    // Releases take a line apart in different ways, and earlier ones did not join the lines that continue it.
    if (typeof record[LINE_KEY] === 'string')
      return record[LINE_KEY].split('\n', 1)[0]!
        .replace(/^[\0\ufeff]+/, '')
        .trimEnd();
    const keys = Object.keys(record).filter(
      (key) => key !== ROW_KEY && record[key] !== '' && !rowNumbers.has(key) && !isPagingName(key),
    );
    return members(record, keys.length > 0 ? keys : Object.keys(record));
  }

  function ofFields(fields: Values): string {
    const names = Object.keys(fields).filter((name) => !leftOut.has(name));
    return names
      .sort()
      .map((name) => `${name}:${canonical(parseJson(fields[name]) ?? fields[name]!)}`)
      .join();
  }

  /** The values that have no field. `raw` once held just those, each under its path and with lists as text. */
  function* rest(object: JsonObject, above: string): Generator<string> {
    for (const [key, value] of Object.entries(object)) {
      if (value === null || value === '' || paths.has(above + key)) continue;
      if (isObject(value) && Object.keys(value).length > 0) yield* rest(value, `${above}${key}.`);
      else yield JSON.stringify([above + key, canonical(parseJson(value) ?? scalar(value))]);
    }
  }

  return (time, given, byRecord) => {
    const fields = withMasks(given, mapping.redact).fields;
    const raw = byRecord || plan.hasRest ? parseJson(fields[RAW]) : undefined;
    const record = isObject(raw) ? raw : undefined;
    const others = plan.keepsRecords && record && !byRecord ? [...rest(record, '')].sort().join() : '';
    const content = byRecord && record ? ofRecord(record) : ofFields(fields) + others;
    const name = (text: string): string => hash(`${time} ${byRecord} ${text}`).slice(0, 32);
    const id = time && (byRecord ? record && idOf(shapeOf(record), record) : ownIdOf(fields));
    return {
      content: name(mayBeGuarded ? content.replaceAll("'", '') : content),
      id: id ? name(id) : undefined,
      isNumbered:
        !!id ||
        (byRecord ? !!(record?.serial ?? record?.uid) : ID_FIELDS.slice(0, 3).some((key) => key in fields)),
    };
  };
}

/** The fields in which duplicates may differ. */
function leftOutOf({ plan }: Mapping): Set<string | undefined> {
  const fromColumns = plan.routes.filter(({ columns }) => columns.length > 0);
  return new Set([
    stampOf(plan.fields)?.name,
    plan.routes.some(({ columns }) => columns[0]?.pinned && columns[0].path === OUTCOME)
      ? OUTCOME
      : undefined,
    fromColumns.some(({ field }) => field.name === RAW) ? undefined : RAW,
    ...fromColumns
      .filter(({ columns }) => columns.every(({ numbersRows }) => numbersRows))
      .map(({ field }) => field.name),
  ]);
}

/** Release 0.1.0 stored the apostrophes that guard formulas in our CSV as if they were text. */
function hasGuards({ plan, survey }: Mapping): boolean {
  return plan.isExport && survey.formats.has('csv');
}

function canonical(value: Json): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (value instanceof Numeral) return String(value.value);
  return Array.isArray(value) ? `[${value.map(canonical).join()}]` : members(value, Object.keys(value));
}

function members(object: JsonObject, keys: string[]): string {
  let text = '{';
  for (const key of keys.sort()) text += `${key.length}:${key}${canonical(object[key]!)},`;
  return `${text}}`;
}

function scalar(value: Json): Json {
  return value instanceof Numeral ? value.value : value;
}
