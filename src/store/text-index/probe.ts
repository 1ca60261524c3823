import { type Clue, networkClues, pathClues, patternClues } from '../../query/clues.js';
import type { Filter } from '../../query/filter.js';
import { fieldNamed, type StoredLog } from '../events/layout.js';
import { hashGrams } from './grams.js';

/** A condition on grams that every match of a filter satisfies. */
export type Probe = Needle | { readonly kind: 'and' | 'or'; readonly parts: readonly Probe[] };

/** The hashes of grams that must all be there. */
export interface Needle {
  readonly kind: 'needle';
  readonly grams: readonly number[];
}

/** Each gram rules out about three blocks in four, so more than this many only cost reads. */
const GRAMS_A_NEEDLE = 10;
const GRAMS_A_PROBE = 256;

/** Undefined when the index cannot narrow the filter: it can only ever say "maybe", so never for a negation. */
export function probeOf(filter: Filter, log: StoredLog): Probe | undefined {
  const share = Math.floor(GRAMS_A_PROBE / Math.max(1, textsIn(filter)));
  return visit(filter, log, Math.min(GRAMS_A_NEEDLE, Math.max(2, share)));
}

export function needlesOf(probe: Probe): Needle[] {
  return probe.kind === 'needle' ? [probe] : probe.parts.flatMap(needlesOf);
}

/** The blocks that may hold a match, as bits, given those that may hold each needle. */
export function candidateBlocks(probe: Probe, bitsOf: (needle: Needle) => Uint8Array): Uint8Array {
  if (probe.kind === 'needle') return bitsOf(probe);
  const [first, ...others] = probe.parts.map((part) => candidateBlocks(part, bitsOf));
  const result = new Uint8Array(first!);
  for (const row of others) {
    if (probe.kind === 'and') for (let i = 0; i < result.length; i++) result[i]! &= row[i]!;
    else for (let i = 0; i < result.length; i++) result[i]! |= row[i]!;
  }
  return result;
}

function visit(filter: Filter, log: StoredLog, grams: number): Probe | undefined {
  switch (filter.kind) {
    case 'and':
      return every(filter.filters.map((part) => visit(part, log, grams)));
    case 'or':
      return some(filter.filters.map((part) => visit(part, log, grams)));
    case 'contains':
      return needle(filter.text, grams);
    case 'pattern':
      return withClues(patternClues(filter), grams);
    case 'network':
      return withClues(networkClues(filter.network), grams);
    case 'path':
      return withClues(pathClues(filter), grams);
    case 'equals':
    case 'equalsFolded':
      if (fieldNamed(log, filter.field)?.type !== 'STRING') return undefined;
      return some(filter.values.map((value) => needle(String(value), grams)));
    case 'not':
    case 'between':
      return undefined;
  }
}

function withClues(clues: readonly Clue[][], grams: number): Probe | undefined {
  return every(clues.map((choices) => some(choices.map(({ text }) => needle(text, grams)))));
}

/** Pairs of numbers rule out the most, so they may take half of the places. */
function needle(text: string, most: number): Needle | undefined {
  const { hashes, paired } = hashGrams(text);
  if (hashes.length === 0) return undefined;
  const pairs = [...hashes.subarray(hashes.length - Math.min(paired, most >> 1))];
  const others = [...new Set(hashes.subarray(0, hashes.length - paired))];
  return { kind: 'needle', grams: [...pairs, ...spread(others, most - pairs.length)] };
}

/** Evenly over the text, since neighbours tend to come together. */
function spread(grams: readonly number[], most: number): readonly number[] {
  const step = (grams.length - 1) / Math.max(1, most - 1);
  return grams.length <= most ? grams : Array.from({ length: most }, (_, i) => grams[Math.round(i * step)]!);
}

function every(parts: readonly (Probe | undefined)[]): Probe | undefined {
  const known = parts.filter((part) => part !== undefined);
  return known.length <= 1 ? known[0] : { kind: 'and', parts: known };
}

function some(parts: readonly (Probe | undefined)[]): Probe | undefined {
  const known = parts.filter((part) => part !== undefined);
  return known.length === 0 || known.length < parts.length ? undefined : { kind: 'or', parts: known };
}

function textsIn(filter: Filter): number {
  if ('filters' in filter) return filter.filters.reduce((sum, part) => sum + textsIn(part), 0);
  if (filter.kind === 'path') return pathClues(filter).flat().length;
  if (filter.kind === 'pattern') return patternClues(filter).length;
  if (filter.kind === 'network') return 2;
  return 'values' in filter ? filter.values.length : Number(filter.kind === 'contains');
}
