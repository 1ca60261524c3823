import { distance } from 'fastest-levenshtein';
import { quote } from '../../errors.js';
import type { Field } from '../fields.js';

const LISTED_FIELDS = 20;
const MAX_TYPO_LENGTH = 80;

/** A sentence that names the nearest field, or else lists the fields. */
export function unknownField(name: string, fields: readonly Field[]): string {
  const nearest = nearestField(name, fields);
  if (nearest !== undefined) return `Unknown field ${quote(name)}. Did you mean ${quote(nearest)}?`;
  const names = fields.slice(0, LISTED_FIELDS).map((field) => field.name);
  const more = fields.length > names.length ? ` and ${fields.length - names.length} more` : '';
  return `Unknown field ${quote(name)}. The fields are: ${names.join(', ') || 'none'}${more}.`;
}

/** The field that a name is most likely a slip for: a typo, another spelling, or a part of it. */
export function nearestField(name: string, fields: readonly Pick<Field, 'name'>[]): string | undefined {
  if (name.length > MAX_TYPO_LENGTH) return undefined;
  const typed = bare(name);
  let best: { name: string; cost: number } | undefined;
  for (const field of fields) {
    const cost = slipCost(typed, bare(field.name));
    if (cost < (best?.cost ?? Infinity)) best = { name: field.name, cost };
  }
  return best?.name;
}

function slipCost(typed: string, name: string): number {
  const edits = distance(typed, name);
  const longer = Math.max(typed.length, name.length);
  const transposed = edits === 2 && sorted(typed) === sorted(name);
  if (transposed) return 1;
  if (edits <= longer / 3) return edits;
  const isPart = Math.min(typed.length, name.length) >= 3 && (name.includes(typed) || typed.includes(name));
  return isPart ? MAX_TYPO_LENGTH + edits : Infinity;
}

function bare(name: string): string {
  return name.toLowerCase().replace(/[-_.]/g, '');
}

function sorted(text: string): string {
  return [...text].sort().join('');
}
