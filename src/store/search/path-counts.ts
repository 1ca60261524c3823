import { pathClues } from '../../query/clues.js';
import { valueOf } from '../../query/fields.js';
import { and, type Filter } from '../../query/filter.js';
import { parseDecimal, plainDigits } from '../../query/json/decimal.js';
import { documentOf, heldJson } from '../../query/json/document.js';
import { follower, type Leaf, leavesOf, pathsIn } from '../../query/json/path.js';
import { Reading } from '../../query/json/reading.js';
import { eachMatch } from './find.js';
import type { Read, Selection } from '../scan/selection.js';
import { type Counted, commonestIn, commonestOf } from './value-counts.js';

const SAMPLED_EVENTS = 1000;
/** With up to this much text in them. */
const SAMPLED_BYTES = 8 * 1024 * 1024;
const MAX_SAMPLED_PATHS = 20_000;

/** The commonest leaves at a path among the matches. An event counts once for each value that it has there. */
export async function pathFacet(
  read: Read,
  selection: Selection,
  { field, steps }: { field: string; steps: readonly string[] },
  limit: number,
): Promise<Counted[]> {
  const follow = follower(steps);
  const keys = pathClues({ kind: 'path', field, steps, test: { operator: ':', text: '' } }).flat();
  const filter = and([
    selection.filter,
    ...keys.map(({ text }): Filter => ({ kind: 'contains', field, text })),
  ]);
  const valuesIn = (value: string): Set<string> =>
    new Set(new Reading(value).leaves(follow, false)?.map(valueOfLeaf));
  return commonestIn(read, { ...selection, filter }, { field, valuesIn }, limit);
}

/**
 * The commonest paths in the newest matches that have a field, with the number of those that have each. With
 * `holding`, only the paths to a value that contains it.
 */
export async function commonestPaths(
  read: Read,
  selection: Selection,
  field: string,
  limit: number,
  holding = '',
): Promise<Counted[]> {
  const filter = and([selection.filter, { kind: 'contains', field, text: holding }]);
  const counts = new Map<string, number>();
  let [sampled, bytes] = [0, 0];
  for await (const events of eachMatch(read, { ...selection, filter }, [field], true)) {
    for (const event of events.slice(0, SAMPLED_EVENTS - sampled)) {
      const text = String(valueOf(event.fields, field));
      for (const path of pathsTo(holding, field, text)) {
        if (counts.has(path) || counts.size < MAX_SAMPLED_PATHS)
          counts.set(path, (counts.get(path) ?? 0) + 1);
      }
      sampled += 1;
      bytes += text.length;
    }
    if (sampled >= SAMPLED_EVENTS || bytes >= SAMPLED_BYTES) break;
  }
  return commonestOf(counts, field, limit);
}

function pathsTo(holding: string, field: string, text: string): Set<string> {
  const root = heldJson(text) ?? null;
  if (holding === '' || root === null) return pathsIn(field, root);
  const exact = documentOf(text);
  return pathsIn(field, exact.root, (end) =>
    leavesOf(exact, [end], false).some((leaf) => leaf.text.includes(holding)),
  );
}

/** `1.50` and `1.5` are one value. */
function valueOfLeaf({ text, isNumber }: Leaf): string {
  const number = isNumber ? parseDecimal(text) : undefined;
  const digits = number && plainDigits(number);
  return digits ? `${number.sign < 0 ? '-' : ''}${digits}` : text;
}
