import type { Value } from '../../query/fields.js';

/** A record between the reading of the input and the making of its event. */
export interface Row {
  readonly file: number;
  readonly line: number;
  readonly ordinal: number;
  /** It is of a known shape, so its cells are only a summary of it. */
  readonly shaped: boolean;
  /** The id that its shape gives it, or else empty. */
  readonly id: string;
  /** For a time that lacks its year, the place of that year in the survey's list. Otherwise -1. */
  readonly year: number;
  /** Each value after its column's id. */
  readonly cells: Value[];
  /** The whole record, as JSON on one line. */
  readonly record: string;
}

/** The record is not escaped a second time, since JSON that `stringify` wrote holds no tab. */
export function encodeRow({ file, line, ordinal, shaped, id, year, cells, record }: Row): string {
  return `${JSON.stringify([file, line, ordinal, shaped, id, year, cells])}\t${record}`;
}

export function decodeRow(text: string): Row {
  const tab = text.indexOf('\t');
  const head = JSON.parse(text.slice(0, tab)) as [number, number, number, boolean, string, number, Value[]];
  const [file, line, ordinal, shaped, id, year, cells] = head;
  return { file, line, ordinal, shaped, id, year, cells, record: text.slice(tab + 1) };
}
