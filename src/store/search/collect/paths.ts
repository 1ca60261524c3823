// Collectors for the JSON that a field holds. PostgreSQL cannot parse it without failing, so the gateway does.
import { createSlots } from '../../../fairness/slots.js';
import { pathClues } from '../../../query/clues.js';
import { valueOf } from '../../../query/fields.js';
import { and, type Filter } from '../../../query/filter.js';
import { parseDecimal, plainDigits } from '../../../query/json/decimal.js';
import { documentOf, heldJson } from '../../../query/json/document.js';
import { follower, type Leaf, leavesOf, MAX_LISTED_PATHS, pathsIn } from '../../../query/json/path.js';
import { Reading } from '../../../query/json/reading.js';
import { LONG_TEXT } from '../../../query/steps.js';
import { type Collector, eachBatch, type Finder } from '../matches.js';
import { type Counted, commonestIn, commonestOf } from '../tally.js';

/** Each holds many values in memory. */
const counting = createSlots(3);
const SAMPLED_EVENTS = 1000;
/** With up to this much text in them. */
const SAMPLED_BYTES = 8 * 1024 * 1024;

/** The commonest leaves at a path. An event counts once for each value that it has there. */
export function pathFacet(field: string, steps: readonly string[], limit: number): Collector<Counted[]> {
  const follow = follower(steps);
  const keys = pathClues({ kind: 'path', field, steps, test: { operator: ':', text: '' } }).flat();
  const needles = keys.map(({ text }) => text);
  async function* pass(finder: Finder): AsyncGenerator<Set<string>> {
    for await (const text of textsOf(finder, field, needles, false))
      yield new Set(new Reading(text).leaves(follow, false)?.map(valueOfLeaf));
  }
  return (finder) =>
    counting.run(
      finder.reader.tenant,
      () => commonestIn(() => pass(finder), field, limit),
      finder.reader.signal,
    );
}

/**
 * The commonest paths in the newest matches that have a field, with the number of those that have each. With
 * `holding`, only the paths to a value that contains it.
 */
export function paths(field: string, limit: number, holding = ''): Collector<Counted[]> {
  return async (finder) => {
    const counts = new Map<string, number>();
    let [sampled, bytes] = [0, 0];
    for await (const text of textsOf(finder, field, [holding], true)) {
      for (const path of pathsTo(holding, field, text)) {
        if (counts.has(path) || counts.size < MAX_LISTED_PATHS) counts.set(path, (counts.get(path) ?? 0) + 1);
      }
      if (++sampled >= SAMPLED_EVENTS || (bytes += text.length) >= SAMPLED_BYTES) break;
    }
    return commonestOf(counts, field, limit);
  };
}

/** A field's value in each match where it contains all the needles. */
async function* textsOf(
  finder: Finder,
  field: string,
  needles: readonly string[],
  descending: boolean,
): AsyncGenerator<string> {
  const { selection, reader } = finder;
  const filter = and([
    selection.filter,
    ...needles.map((text): Filter => ({ kind: 'contains', field, text })),
  ]);
  for await (const events of eachBatch(
    (collector) => collector(finder),
    { ...selection, filter },
    { columns: [field], descending },
  )) {
    for (const event of events) {
      const text = String(valueOf(event.fields, field) ?? '');
      if (text.length > LONG_TEXT || reader.isDue(text.length)) await reader.giveWay();
      yield text;
    }
  }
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
