import { LRUCache } from 'lru-cache';
import { LIMITS } from '../../limits.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import type { StoredLog } from '../events/layout.js';
import { lengthOf } from '../events/range.js';
import type { Reader } from '../scan/reader.js';
import { type Column, decodeColumn } from './column.js';
import { Dictionary } from './dictionary.js';
import { type Summary, unpackCodes, unpackSummary } from './format.js';
import { CHUNK } from './rows.js';
import { type ColumnSegment, kindOf, readColumns } from './segments.js';

/** A gateway's copies of columns, for one epoch of the database. A segment never changes, so none goes stale. */
export interface ColumnCache {
  /** Only if it is in memory. */
  peek(segment: ColumnSegment, field: number): Column | undefined;
  /** Some of the next segments are read with it. Undefined if it has gone. */
  column(log: StoredLog, segment: ColumnSegment, field: number, next: Next): Eventually<Column>;
  summary(segment: ColumnSegment, field: number, next: Next): Eventually<Summary>;
  /** Drops a log's dictionaries and columns if events were erased since it was last told. */
  noteErasures(log: StoredLog): void;
  /** The share of its memory that is in use. */
  fullness(): number;
}

/** The segments that the caller will ask for after this one. */
type Next = (most: number) => readonly ColumnSegment[];
type Eventually<T> = T | undefined | Promise<T | undefined>;

interface Entry {
  readonly column?: Column;
  readonly summary?: Summary;
}

const READ_AHEAD = { codes: 8, summary: 32 };
/** Of the cache's memory: what all shared dictionaries may take, and what one may. */
const [DICTIONARIES_SHARE, DICTIONARY_SHARE] = [1 / 4, 1 / 6];
/** A full dictionary may be full of values that have expired, so after this long it starts again. */
const FULL_MS = 10 * 60_000;
const ENTRY_BYTES = 400;

/** Requests share each reading of a column, so it is under none's limits: `newReader` gives it its own. */
export function createColumnCache(newReader: () => Reader, bytes: number): ColumnCache {
  const entries = new LRUCache<number, Entry>({ maxSize: bytes });
  const loading = new Map<number, Promise<Map<number, Entry>>>();
  const erasures = new Map<number, number>();
  const dictionaries = new LRUCache<string, { dictionary: Dictionary; at: number }>({
    maxSize: Math.ceil(bytes * DICTIONARIES_SHARE),
    dispose({ dictionary }, _, reason) {
      if (reason === 'set') return;
      for (const [key, { column }] of [...entries])
        if (column?.dictionary === dictionary) entries.delete(key);
    },
  });

  const used = (): number => entries.calculatedSize + dictionaries.calculatedSize;

  async function decode(
    log: StoredLog,
    segment: ColumnSegment,
    field: number,
    stored: Buffer,
  ): Promise<Column> {
    const coded = await unpackCodes(stored, lengthOf(segment));
    const lists = log.fields[field]?.name === TENANT_FIELD ? { firstRow: segment.from % CHUNK } : undefined;
    const name = `${log.id} ${field} ${kindOf(segment, field)}`;
    const hasRoom = (dictionary: Dictionary): boolean =>
      dictionary.bytes + 2 * coded.text.length <= bytes * DICTIONARY_SHARE;

    const known = dictionaries.get(name);
    if (known && !hasRoom(known.dictionary) && performance.now() - known.at > FULL_MS)
      dictionaries.delete(name);
    const { dictionary, at } = dictionaries.get(name) ?? {
      dictionary: new Dictionary(),
      at: performance.now(),
    };
    if (!hasRoom(dictionary)) {
      const column = decodeColumn(coded, new Dictionary(), lists);
      return { ...column, isShared: false, bytes: column.bytes + column.dictionary.bytes };
    }
    const column = decodeColumn(coded, dictionary, lists);
    dictionaries.set(name, { dictionary, at }, { size: Math.min(dictionary.bytes, dictionaries.maxSize) });
    return column;
  }

  async function load(
    part: keyof typeof READ_AHEAD,
    segment: ColumnSegment,
    field: number,
    next: Next,
    toEntry: (segment: ColumnSegment, stored: Buffer) => Promise<Entry>,
  ): Promise<Entry | undefined> {
    const keyFor = (each: ColumnSegment): number => keyOf(each, field, part);
    async function readAll(wanted: readonly ColumnSegment[]): Promise<Map<number, Entry>> {
      const found = new Map<number, Entry>();
      const ids = wanted.map(({ id }) => id);
      const stored = await readColumns(newReader(), part, field, ids);
      for (const each of wanted.filter(({ id }) => stored.has(id))) {
        const entry = await toEntry(each, stored.get(each.id)!);
        const size = ENTRY_BYTES + (entry.column?.bytes ?? entry.summary?.trigrams?.byteLength ?? 0);
        entries.set(keyFor(each), entry, { size });
        while (used() > bytes && entries.size > 0) entries.pop();
        found.set(each.id, entry);
      }
      return found;
    }

    if (!loading.has(keyFor(segment))) {
      const others = next(READ_AHEAD[part] - 1).filter(
        (each) => kindOf(each, field) === kindOf(segment, field),
      );
      const wanted = [
        segment,
        ...others.filter((each) => !entries.has(keyFor(each)) && !loading.has(keyFor(each))),
      ];
      const reading = readAll(wanted).finally(() => wanted.forEach((each) => loading.delete(keyFor(each))));
      for (const each of wanted) loading.set(keyFor(each), reading);
    }
    return (await loading.get(keyFor(segment))!).get(segment.id);
  }

  const peek: ColumnCache['peek'] = (segment, field) => entries.get(keyOf(segment, field, 'codes'))?.column;

  return {
    peek,
    column: (log, segment, field, next) =>
      peek(segment, field) ??
      load('codes', segment, field, next, async (each, stored) => ({
        column: await decode(log, each, field, stored),
      })).then((entry) => entry?.column),
    summary(segment, field, next) {
      const known = entries.get(keyOf(segment, field, 'summary'));
      if (known) return known.summary;
      return load('summary', segment, field, next, async (_, stored) => ({
        summary: await unpackSummary(stored),
      })).then((entry) => entry?.summary);
    },
    noteErasures({ id, erasures: count }) {
      if (!(count > (erasures.get(id) ?? 0))) return;
      erasures.set(id, count);
      for (const name of [...dictionaries.keys()]) if (name.startsWith(`${id} `)) dictionaries.delete(name);
    },
    fullness: () => used() / bytes,
  };
}

function keyOf({ id }: ColumnSegment, field: number, part: keyof typeof READ_AHEAD): number {
  return 2 * (id * (LIMITS.fields + 1) + field + 1) + Number(part === 'codes');
}
