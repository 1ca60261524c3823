import { AuditError } from '../../errors.js';
import type { Platform } from '../platform.js';
import type { Shape } from '../shapes/shape.js';
import type { Zone } from '../time/zone.js';
import type { JsonObject } from './json-value.js';

// prettier-ignore
const LINE_FORMATS = ['syslog', 'cef', 'leef', 'fortigate', 'access', 'balancer', 'w3c', 'auditd', 'postgresql',
  'mysql', 'application', 'logfmt', 'lines'] as const;
export type LineFormat = (typeof LINE_FORMATS)[number];

/** A known shape is found in each record, so `cloudtrail` is read as any JSON is. */
export const FORMATS = ['csv', 'tsv', 'ndjson', 'json', 'xml', 'cloudtrail', ...LINE_FORMATS] as const;
export type Format = (typeof FORMATS)[number];

/** What a user may settle when a file does not say. */
export interface ReadOptions {
  readonly format?: Format;
  readonly encoding?: string;
  readonly headerLine?: number;
  /** The names of a table's columns, if it has no header. */
  readonly columns?: readonly string[];
  /** The year in which each file begins, for times that have none. */
  readonly year?: number;
  readonly timezone?: Zone;
  /** The path of the list of records in a wrapper object, or `.` for the object itself. In XML, their element. */
  readonly records?: string;
}

/** The reading of one file. */
export interface Reading extends ReadOptions {
  readonly file: string;
  readonly platform: Platform;
  /** How many of `columns` a row must have, if not all. */
  readonly leastColumns?: number;
  onFormat?(format: Format): void;
  /** Tells the user of something that was assumed or left out. */
  notice(text: string): void;
}

export interface Item {
  readonly line: number;
  /** Its number in its list, for files that hold many records on one line. */
  readonly ordinal?: number;
  readonly record: JsonObject;
  /** The record's JSON as it was written, where the reader has that at hand. */
  readonly text?: string;
  /** Its values are all text because the format has no types. */
  readonly untyped?: true;
  /** Its format has settled its shape, and perhaps its time. */
  readonly shape?: Shape;
  readonly time?: LineTime | undefined;
}

export interface LineTime {
  readonly text: string;
  /** The year to put for the text's first four characters. Its value is final only once the file is read. */
  readonly year?: { value: number };
}

/** No record that fits in an event takes more characters than this to write. */
export const MAX_RECORD_LENGTH = 8 * 1024 * 1024;

export function placeOf(file: string, line?: number, ordinal?: number): string {
  return `${file}${line ? `, line ${line}` : ''}${ordinal ? `, record ${ordinal}` : ''}`;
}

export function unreadable(
  reading: Pick<Reading, 'file'>,
  line: number | undefined,
  why: string,
): AuditError {
  return new AuditError('BAD_USER_INPUT', `${placeOf(reading.file, line)}: ${why}`);
}
