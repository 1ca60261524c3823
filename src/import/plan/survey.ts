import { AuditError, quote } from '../../errors.js';
import { PROOF_MEMBER } from '../../proof/event-line.js';
import type { Value } from '../../query/fields.js';
import { listOf } from '../../wording.js';
import { createColumn, observe, type Column } from './column.js';
import { isObject, jsonText, Numeral, type Json, type JsonObject } from '../formats/json-value.js';
import { covers, firstOf, lookup } from '../shapes/lookup.js';
import { isPagingName, RAW, squash, TIMESTAMP } from '../names.js';
import { placeOf, type Item } from '../formats/reading.js';
import type { Row } from './row.js';
import { createShapeFinder } from '../shapes/finder.js';
import type { Shape } from '../shapes/shape.js';
import { fieldsOf, idOf, unwrapped } from '../shapes/shapes.js';
import { pruned } from './prune.js';

export interface SurveyOptions {
  /** Pairs of a field and the path that fills it. */
  readonly map: readonly (readonly [field: string, path: string])[];
  readonly ignore: readonly string[];
  /** The squashed keys whose objects are stored whole, as JSON text. */
  readonly whole: ReadonlySet<string>;
  /** The names of the fields that the log has already. */
  readonly present: ReadonlySet<string>;
  notice(text: string): void;
}

/** What the whole input holds. */
export interface Survey {
  readonly files: string[];
  readonly columns: Column[];
  readonly formats: Set<string>;
  readonly shapes: Set<string>;
  /** The squashed names under which one record has two columns. */
  readonly clashes: Set<string>;
  /** For each column that is named like a time, the others that share a record with it. */
  readonly timesBeside: Map<Column, Set<Column>>;
  /** The years of the times that were written with none. */
  readonly years: { readonly value: number }[];
  records: number;
  /** Some paths have no column, because there were too many. */
  overflows: boolean;
  untyped: boolean;
  hasProofs: boolean;
  /** The user asked for no `raw`. */
  readonly ignoresRaw: boolean;
}

export interface Surveyor {
  beginFile(file: string): void;
  add(items: readonly Item[]): void;
  finish(): Survey;
}

/** Records that use ids as keys have no end of paths. */
const MAX_COLUMNS = 10_000;

/** What the first row's number may be. A spreadsheet counts the header too. */
const COUNTED_FROM = [0, 1, 2];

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
    formats: new Set(),
    shapes: new Set(),
    clashes: new Set(),
    timesBeside: new Map(),
    years: [],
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
  const prunes = options.ignore.some((path) => path !== RAW);
  const mapped = new Set(maps.map(({ path }) => path));
  unused.delete(RAW);
  const shapeFor = createShapeFinder(options.present, options.notice);
  let inEarlierFiles = 0;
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
      slot.column.numbersRows &&=
        isPagingName(path) || COUNTED_FROM.includes(Number(value) - (survey.records - inEarlierFiles));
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

  function putMapped(record: JsonObject, shape: Shape | undefined): void {
    const filled = new Set<string>();
    for (const map of maps) {
      if (lookup(record, map.path) === undefined) {
        const respelt = Object.keys(record).find((key) => squash(key) === squash(map.typed));
        if (respelt === undefined) continue;
        mapped.add((map.path = respelt));
      }
      unused.delete(map.typed);
      const value = firstOf(record, [map.path]);
      if (value === undefined) continue;
      // Of two paths for one field the first wins, and the other stays a column of its own.
      if (!filled.has(map.field)) put(map.typed, 0, value, map.field);
      else if (!shape) put(map.path, 0, value);
      filled.add(map.field);
    }
  }

  function putShaped(shape: Shape, fields: Record<string, Json | undefined>): void {
    survey.shapes.add(shape.name);
    for (const field in fields) {
      if (!maps.some((map) => map.field === field)) put(field, 0, fields[field], field);
    }
  }

  function yearOf({ time }: Item): number {
    if (!time?.year || maps.some(({ field }) => field === TIMESTAMP)) return -1;
    const known = survey.years.lastIndexOf(time.year);
    return known >= 0 ? known : survey.years.push(time.year) - 1;
  }

  function add(): void {
    cells = [];
    untyped = item.untyped === true;
    survey.untyped ||= untyped;
    times = [];
    const shape = item.shape ?? shapeFor(item.record);
    const record = shape ? unwrapped(shape, item.record) : item.record;
    const kept = prunes ? pruned(record, isIgnored) : record;
    if (maps.length > 0) putMapped(record, shape);
    if (shape) putShaped(shape, fieldsOf(shape, kept, item.time?.text));
    else flatten(record, '', 0);
    for (const column of times.length > 1 ? times : []) {
      const beside = survey.timesBeside.get(column) ?? new Set();
      for (const other of times) beside.add(other);
      survey.timesBeside.set(column, beside);
    }
    survey.records++;
    keep({
      file: survey.files.length - 1,
      line: item.line,
      ordinal: item.ordinal ?? 0,
      shaped: shape !== undefined,
      id: idOf(shape, kept) ?? '',
      year: yearOf(item),
      cells,
      record: (kept === item.record && item.text) || jsonText(kept),
    });
  }

  return {
    beginFile(file) {
      survey.files.push(file);
      inEarlierFiles = survey.records;
    },
    add(items) {
      for (item of items) add();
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
