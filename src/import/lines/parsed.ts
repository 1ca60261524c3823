import { addMember, type JsonObject } from '../formats/json-value.js';
import type { Shape } from '../shapes/shape.js';

/** A line, taken apart. */
export interface Parsed {
  readonly record: JsonObject;
  readonly shape: Shape;
  /** What may be its time, with the best first. */
  readonly times: Iterable<unknown>;
  /** Lines that share one are parts of one record. */
  readonly id?: string;
}

/** Undefined for a line of another form. It takes time in step with the line's length, and never throws. */
export type LineParser = (text: string) => Parsed | undefined;

const CELL = /"((?:[^"\\]|\\.)*)"(?=\s|$)|\S+/g;
const PAIR = /(?<![\w.-])([\w.-]+)=(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|((?:[^\s,]|,(?!\s|[\w.-]{1,60}=))*))/g;

/** For lines that one of the patterns fits. Its named groups are the record, and the group `time` is the time. */
export function byPattern(shape: Shape, ...patterns: RegExp[]): LineParser {
  return (text) => {
    for (const pattern of patterns) {
      const groups = pattern.exec(text)?.groups;
      if (groups) return { record: recordOf(Object.entries(groups)), shape, times: [groups.time] };
    }
    return undefined;
  };
}

/** For lines that begin with `start`, and have spaces between cells whose names are known. */
export function byColumns(shape: Shape, start: RegExp, columns: string): LineParser {
  const names = columns.split(/\s+/);
  return (text) => {
    const record = start.test(text) && rowOf(names, cellsOf(text));
    return record ? { record, shape, times: [record.time ?? record.start] } : undefined;
  };
}

export function firstThatParses(...parsers: LineParser[]): LineParser {
  return (text) => parsers.reduce<Parsed | undefined>((parsed, parse) => parsed ?? parse(text), undefined);
}

/** A line whose message may be a record of its own. That one then counts, and keeps the line's other parts. */
export function withInner(outer: LineParser, ...inners: LineParser[]): LineParser {
  const inner = firstThatParses(...inners);
  return (text) => {
    const line = outer(text);
    const found = typeof line?.record.message === 'string' && inner(line.record.message);
    if (!found) return line;
    delete line.record.message;
    return { ...found, record: { ...line.record, ...found.record }, times: [...found.times, ...line.times] };
  };
}

export function cellsOf(text: string): string[] {
  return Array.from(text.matchAll(CELL), ([plain, quoted]) => quoted ?? plain);
}

/** Cells past the last name are kept as `extra`. */
export function rowOf(names: readonly string[], cells: readonly string[]): JsonObject {
  const extra = cells.slice(names.length).join(' ');
  return recordOf([...names.map((name, i) => [name, cells[i]] as const), ['extra', extra]]);
}

/** `key=value`, `key="a value"` and `key='a value'`, with spaces or commas between them. */
export function pairsOf(text: string): JsonObject {
  const valueOf = ([, , quoted, single, plain]: string[]) =>
    quoted?.replace(/\\(["\\])/g, '$1') ?? single ?? plain;
  return recordOf(Array.from(text.matchAll(PAIR), (pair) => [pair[1]!, valueOf(pair)]));
}

export function recordOf(parts: Iterable<readonly [string, string | undefined]>): JsonObject {
  const record: JsonObject = {};
  for (const [key, value] of parts) if (value && value !== '-') addMember(record, key, value);
  return record;
}
