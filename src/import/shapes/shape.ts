import type { Json, JsonObject } from '../formats/json-value.js';

/** The value at the first of the paths that has one. Bars separate them, as in `user.email|user.id`. */
export type Get = (paths: string) => Json | undefined;

/** Where a field comes from: paths as `Get` takes them, or a function for what paths cannot say. */
export type Rule = string | ((get: Get, record: JsonObject) => Json | undefined);

type Text = 'message' | 'actor' | 'action' | 'source' | 'status' | 'target' | 'old' | 'new' | 'tenant_id';

/** A well-known kind of audit record, and how it gives the standard fields. */
export interface Shape {
  readonly name: string;
  /** Where a rule gives nothing, `message` is the action and the target, and `outcome` is read from `status`. */
  readonly fields: Readonly<Partial<Record<Text | 'outcome' | 'timestamp', Rule>>>;
  /** What its vendor gives to each record, and to no other. */
  readonly id?: Rule;
  /** What it writes in place of a value that it lacks. */
  readonly unset?: readonly string[];
  /** Its keys come in several spellings, so case and punctuation do not count. */
  readonly anySpelling?: true;
  /** Its times are UTC even where they do not say so. */
  readonly utc?: true;
  /** What the rules read, if that is not the record. */
  readsFrom?(get: Get, record: JsonObject): Json | undefined;
  /** The record itself, where an export has wrapped it in a row. */
  unwrap?(get: Get, row: JsonObject): JsonObject;
}

/** A shape that is told from the record alone. */
export interface RecordShape extends Shape {
  /** Each of these must lead to a value. */
  readonly has: readonly string[];
  matches?(get: Get, record: JsonObject): boolean;
}

/** In `raw`, the other cells of the row in which an export had wrapped the record. */
export const ROW_KEY = '_row';

/** In `raw`, the text of a record that was a line. */
export const LINE_KEY = '_line';

/** Text without the codes that colour a terminal, as they are or as rsyslog escapes them. */
export function uncoloured(text: string): string {
  // eslint-disable-next-line no-control-regex
  return text.replace(/(?:\x1b|#033)\[[\d;]{0,40}[mK]/g, '');
}

/** The first group that the pattern finds in a value. */
export function captured(value: Json | undefined, pattern: RegExp): string | undefined {
  return pattern.exec(words(value))?.slice(1).find(Boolean);
}

export function words(...parts: (Json | undefined)[]): string {
  return parts.filter((part) => part && typeof part !== 'object').join(' ');
}

/** `192.0.2.1:443` and `[2001:db8::1]:443` without the port. */
export function address(value: Json | undefined): Json | undefined {
  if (typeof value !== 'string') return value;
  const [, v4, v6] = /^(?:([\d.]{7,15}):\d+|\[([\da-f:.]+)\](?::\d+)?)$/i.exec(value) ?? [];
  return value === '<null>' ? undefined : (v4 ?? v6 ?? value);
}
