// The text of an erasure's positions: a line for each run, as `7` or `12-15`, in parts that end with a line.
import { sha256 } from '@noble/hashes/sha2.js';
import { toBase64, utf8ToBytes } from '../bytes.js';
import type { PositionSet, Run } from '../position-set.js';

const RUNS_A_PART = 4096;
const LINE = /^(0|[1-9]\d{0,14})(?:-([1-9]\d{0,14}))?$/;

export function* partsOf(positions: PositionSet): Generator<string> {
  let lines: string[] = [];
  for (const { from, to } of positions.runs()) {
    if (lines.push(to - from === 1 ? `${from}\n` : `${from}-${to - 1}\n`) < RUNS_A_PART) continue;
    yield lines.join('');
    lines = [];
  }
  if (lines.length > 0) yield lines.join('');
}

/** The SHA-256 of the whole text, in base64. */
export function digestOf(positions: PositionSet): string {
  const hash = sha256.create();
  for (const part of partsOf(positions)) hash.update(utf8ToBytes(part));
  return toBase64(hash.digest());
}

/** Undefined for text that is no such part. */
export function runsIn(part: string): Run[] | undefined {
  if (!part.endsWith('\n')) return undefined;
  const runs: Run[] = [];
  for (const line of part.slice(0, -1).split('\n')) {
    const [, first, last = first] = LINE.exec(line) ?? [];
    if (first === undefined || Number(last) < Number(first)) return undefined;
    runs.push({ from: Number(first), to: Number(last) + 1 });
  }
  return runs;
}
