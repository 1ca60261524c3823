// Collectors for the JSON that a field holds. PostgreSQL cannot parse it without failing, so the gateway does.
import { pathClues } from '../../../query/clues.js';
import { valueOf } from '../../../query/fields.js';
import { and, type Filter } from '../../../query/filter.js';
import { fold } from '../../../query/fold.js';
import { documentOf, heldJson } from '../../../query/json/document.js';
import { leavesOf, MAX_LISTED_PATHS, pathsIn } from '../../../query/json/path.js';
import { LONG_TEXT } from '../../../query/steps.js';
import type { Subject } from '../groups/pass.js';
import { type Collector, eachBatch } from '../matches.js';
import { type Counted, commonestOf } from '../tally.js';
import { groups } from './groups.js';

const SAMPLED_EVENTS = 1000;
/** With up to this much text in them. */
const SAMPLED_BYTES = 8 * 1024 * 1024;

/** The commonest leaves at a path. An event counts once for each value that it has there. */
export function pathFacet(subject: Subject, limit: number): Collector<Counted[]> {
  const [field, { steps }] = [subject.field.name, subject];
  const keys = pathClues({ kind: 'path', field, steps, test: { operator: ':', text: '' } }).flat();
  const hasKeys = keys.map(({ text }): Filter => ({ kind: 'contains', field, text }));
  return async ({ selection, collectIn }) => {
    const filter = and([selection.filter, ...hasKeys]);
    // One of the groups is of the events that have no value there.
    const found = await collectIn(
      { ...selection, filter },
      groups({ by: [subject], order: 'COUNT', limit: limit + 1 }),
    );
    return found
      .flatMap(({ values: [value], count }) => (value == null ? [] : [[value, count] as const]))
      .slice(0, limit);
  };
}

export interface PathsWanted {
  /** Only the paths to a value that contains this. */
  readonly holding?: string;
  /** Only the paths that contain this, in any case. */
  readonly containing?: string;
}

/** The commonest paths in the newest matches that could have one that is wanted, with the number of those that have each. */
export function paths(
  field: string,
  limit: number,
  { holding = '', containing = '' }: PathsWanted,
): Collector<Counted[]> {
  const sought = fold(containing);
  // Dots, quotes and the field's name may be the path's own, and in no key.
  const [first, ...others] = sought.split(/[."\\]/);
  const [key = ''] = [field.includes(first!) ? '' : first!, ...others].sort((a, b) => b.length - a.length);
  const needles: Filter[] = [
    { kind: 'contains', field, text: holding },
    ...(key === '' ? [] : [{ kind: 'contains', field, text: key, ignoreCase: true } as const]),
  ];

  return async (finder) => {
    const { selection, reader } = finder;
    const counts = new Map<string, number>();
    let [sampled, bytes] = [0, 0];
    const narrower = { ...selection, filter: and([selection.filter, ...needles]) };
    for await (const events of eachBatch((collector) => collector(finder), narrower, {
      columns: [field],
      descending: true,
    })) {
      for (const event of events) {
        const text = String(valueOf(event.fields, field) ?? '');
        if (text.length > LONG_TEXT || reader.isDue(text.length)) await reader.giveWay();
        for (const path of pathsTo(holding, field, text)) {
          const isWanted =
            counts.has(path) || (counts.size < MAX_LISTED_PATHS && fold(path).includes(sought));
          if (isWanted) counts.set(path, (counts.get(path) ?? 0) + 1);
        }
        if (++sampled >= SAMPLED_EVENTS || (bytes += text.length) >= SAMPLED_BYTES)
          return commonestOf(counts, field, limit);
      }
    }
    return commonestOf(counts, field, limit);
  };
}

function pathsTo(holding: string, field: string, text: string): Set<string> {
  const root = heldJson(text) ?? null;
  if (holding === '' || root === null) return pathsIn(field, root);
  const exact = documentOf(text);
  return pathsIn(field, exact.root, (end) =>
    leavesOf(exact, [end], false).some((leaf) => leaf.text.includes(holding)),
  );
}
