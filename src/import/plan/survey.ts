import { AuditError, quote } from '../../errors.js';
import { PROOF_MEMBER } from '../../proof/export-line.js';
import type { Value } from '../../query/fields.js';
import { listOf } from '../../wording.js';
import { createColumn, observe, type Column } from './column.js';
import { addMember, isObject, jsonText, Numeral, type Json, type JsonObject } from '../formats/json-value.js';
import { covers, firstOf, lookup } from '../shapes/lookup.js';
import { RAW, squash } from '../names.js';
import { placeOf, type Item } from '../formats/reading.js';
import type { Row } from './row.js';
import { shapeOf, type Shape } from '../shapes/shapes.js';

export interface SurveyOptions {
  /** Pairs of a field and the path that fills it. */
  readonly map: readonly (readonly [field: string, path: string])[];
  readonly ignore: readonly string[];
  /** The squashed keys whose objects are stored whole, as JSON text. */
  readonly whole: ReadonlySet<string>;
}

/** What the whole input holds. */
export interface Survey {
  readonly files: string[];
  readonly columns: Column[];
  readonly shapes: Set<string>;
  /** The squashed names under which one record has two columns. */
  readonly clashes: Set<string>;
  /** For each column that is named like a time, the others that share a record with it. */
  readonly timesBeside: Map<Column, Set<Column>>;
  records: number;
  /** Some paths have no column, because there were too many. */
  overflows: boolean;
  untyped: boolean;
  hasProofs: boolean;
  /** The user asked for no `raw`. */
  readonly ignoresRaw: boolean;
}

export interface Surveyor {
  add(file: string, items: readonly Item[]): void;
  finish(): Survey;
}

/** Records that use ids as keys have no end of paths. */
const MAX_COLUMNS = 10_000;

interface Slot {
  readonly column: Column;
  /** Shared by the columns whose names differ only in spelling. */
  readonly kin: { readonly name: string; lastRecord: number };
}

/** Learns what the records hold, and hands each to `keep`, so that the input is read only once. */
export function createSurveyor(options: SurveyOptions, keep: (row: Row) => void): Surveyor {
  const survey: Survey = {
    files: [],
    columns: [],
    shapes: new Set(),
    clashes: new Set(),
    timesBeside: new Map(),
    records: 0,
    overflows: false,
    untyped: false,
    hasProofs: false,
    ignoresRaw: options.ignore.includes(RAW),
  };
  /** Null for a path that is ignored. */
  const slots = new Map<string, Slot | null>();
  const pinnedSlots = new Map<string, Slot | null>();
  const kins = new Map<string, Slot['kin']>();
  const unused = new Set([...options.ignore, ...options.map.map(([, path]) => path)]);
  const maps = options.map.map(([field, typed]) => ({
    field,
    typed,
    path: typed.replace(/\[(\d+)]/g, '.$1'),
  }));
  const prunes = options.ignore.length > 0 && !survey.ignoresRaw;
  const mapped = new Set(maps.map(({ path }) => path));
  unused.delete(RAW);
  let item: Item;
  let cells: Value[] = [];
  let untyped = false;
  let times: Column[] = [];
  const place = (): string => placeOf(survey.files.at(-1)!, item.line, item.ordinal);

  function isIgnored(path: string): boolean {
    const ignored = options.ignore.filter((typed) => covers(typed, path));
    for (const typed of ignored) unused.delete(typed);
    return ignored.length > 0;
  }

  function openSlot(path: string, depth: number, field?: string): Slot | null {
    if (isIgnored(path)) return null;
    const column = createColumn(survey.columns.length, path, depth, field);
    survey.columns.push(column);
    const name = squash(field ?? path);
    if (!kins.has(name)) kins.set(name, { name, lastRecord: -1 });
    return { column, kin: kins.get(name)! };
  }

  function put(path: string, depth: number, json: Json | undefined, field?: string): void {
    const [known, key] = field === undefined ? [slots, path] : [pinnedSlots, `${field}=${path}`];
    let slot = known.get(key);
    if (slot === undefined && (field !== undefined || known.size < MAX_COLUMNS)) {
      known.set(key, (slot = openSlot(path, depth, field)));
    }
    if (slot === null) return;
    if (slot?.kin.lastRecord === survey.records) survey.clashes.add(slot.kin.name);
    if (slot) slot.kin.lastRecord = survey.records;
    if (json == null || (untyped && json === '')) return;
    const value = json instanceof Numeral ? json.value : typeof json === 'object' ? jsonText(json) : json;
    if (slot) {
      cells.push(slot.column.id, value);
      observe(slot.column, value, untyped, place);
      if (slot.column.timeRank >= 0) times.push(slot.column);
    } else {
      survey.overflows = true;
    }
  }

  function flatten(object: JsonObject, above: string, depth: number): void {
    for (const key of Object.keys(object)) {
      const path = above + key;
      const value = object[key];
      survey.hasProofs ||= path === PROOF_MEMBER;
      if (mapped.has(path) || path === PROOF_MEMBER) continue;
      const opens = isObject(value) && Object.keys(value).length > 0 && !options.whole.has(squash(path));
      if (opens) flatten(value, `${path}.`, depth + 1);
      else put(path, depth, value);
    }
  }

  /** What is left out of the fields must not reach the log in `raw` either. */
  function withoutIgnored(object: JsonObject, above: string): JsonObject {
    const kept: JsonObject = {};
    for (const [key, value] of Object.entries(object)) {
      if (isIgnored(above + key)) continue;
      addMember(kept, key, isObject(value) ? withoutIgnored(value, `${above}${key}.`) : value);
    }
    return kept;
  }

  function putMapped(record: JsonObject, shape: Shape | undefined): void {
    const filled = new Set<string>();
    for (const map of maps) {
      if (lookup(record, map.path) === undefined) {
        const respelt = Object.keys(record).find((key) => squash(key) === squash(map.typed));
        if (respelt === undefined) continue;
        mapped.add((map.path = respelt));
      }
      unused.delete(map.typed);
      const value = firstOf(record, map.path);
      if (value === undefined) continue;
      // Of two paths for one field the first wins, and the other stays a column of its own.
      if (!filled.has(map.field)) put(map.typed, 0, value, map.field);
      else if (!shape) put(map.path, 0, value);
      filled.add(map.field);
    }
  }

  function putShaped({ name, fields }: Shape, record: JsonObject): void {
    survey.shapes.add(name);
    for (const [field, value] of Object.entries(fields(record))) {
      if (!maps.some((map) => map.field === field)) put(field, 0, value, field);
    }
  }

  return {
    add(file, items) {
      if (survey.files.at(-1) !== file) survey.files.push(file);
      for (item of items) {
        cells = [];
        untyped = item.untyped === true;
        survey.untyped ||= untyped;
        times = [];
        const shape = shapeOf(item.record);
        if (maps.length > 0) putMapped(item.record, shape);
        if (shape) putShaped(shape, item.record);
        else flatten(item.record, '', 0);
        for (const column of times.length > 1 ? times : []) {
          const beside = survey.timesBeside.get(column) ?? new Set();
          for (const other of times) beside.add(other);
          survey.timesBeside.set(column, beside);
        }
        survey.records++;
        const { line, ordinal = 0 } = item;
        const record = prunes
          ? jsonText(withoutIgnored(item.record, ''))
          : (item.text ?? jsonText(item.record));
        keep({ file: survey.files.length - 1, line, ordinal, shaped: shape !== undefined, cells, record });
      }
    },
    finish() {
      if (unused.size === 0 || survey.records === 0) return survey;
      const paths = survey.columns.filter(({ pinned }) => !pinned).map(({ path }) => quote(path));
      const offer = paths.length > 0 ? ` The input has ${listOf(paths, 30)}.` : '';
      const missing = listOf([...unused].map(quote));
      throw new AuditError('BAD_USER_INPUT', `No record has ${missing}, named by --map or --ignore.${offer}`);
    },
  };
}
