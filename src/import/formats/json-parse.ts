import { createJsonBuilder, DEEPEST } from './json-builder.js';
import type { Json } from './json-value.js';
import type { Reading } from './reading.js';

/** Perhaps a number that a double cannot hold. */
const LONG_NUMBER = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d+\s*[,\]}])/;

/** Whether a text begins as an object or a list does. */
export function mayBeJson(text: string): boolean {
  return /^\s*[{[]/.test(text);
}

/** The object or list that a value is or spells, with nothing lost. Undefined if it is none. */
export function parseJson(value: Json | undefined): Json | undefined {
  if (typeof value !== 'string') return typeof value === 'object' ? value : undefined;
  if (!mayBeJson(value)) return undefined;
  try {
    const values = parseQuickly(value) ?? parseExactly(value, 1, { file: '', notice() {} });
    return values.length === 1 ? values[0] : undefined;
  } catch {
    return undefined;
  }
}

/** The values of a text, or an error that names the line and the cause. */
export function parseExactly(text: string, line: number, reading: Pick<Reading, 'file' | 'notice'>): Json[] {
  const builder = createJsonBuilder(reading);
  builder.write(text.trim(), line);
  builder.end();
  return builder.finished;
}

/** `JSON.parse`, where it loses nothing: it rounds long numbers, and keeps only the last of two equal keys. */
export function parseQuickly(row: string): [Json] | undefined {
  if (LONG_NUMBER.test(row)) return undefined;
  try {
    const value = JSON.parse(row) as Json;
    return keysIn(value, 0) === keysWritten(row) ? [value] : undefined;
  } catch {
    return undefined;
  }
}

function keysIn(value: Json, depth: number): number {
  if (typeof value !== 'object' || value === null) return 0;
  if (depth >= DEEPEST) return NaN;
  const members = Object.values(value) as Json[];
  let keys = Array.isArray(value) ? 0 : members.length;
  for (const member of members) keys += keysIn(member, depth + 1);
  return keys;
}

function keysWritten(row: string): number {
  let keys = 0;
  for (let at = row.indexOf('":'); at >= 0; at = row.indexOf('":', at + 2)) if (row[at - 1] !== '\\') keys++;
  return keys;
}
