// A threshold as the docs describe it, with no thought for speed or memory, and random events to try it on.
import { range } from '../../support/events.js';

export const FIELDS = {
  timestamp: 'DATETIME',
  tenant_id: 'STRING',
  actor: 'STRING',
  status: 'STRING',
  new: 'STRING',
};
const START = Date.parse('2024-03-01T00:00:00Z');

export const at = (seconds: number) => new Date(START + seconds * 1000).toISOString().replace('Z', '000Z');

/** The tests' only path is `new.tags`. */
function valuesOf({ fields }, name): string[] {
  if (name === 'new.tags') return [...new Set<string>(JSON.parse(fields.new ?? '{}').tags ?? [])].sort();
  return fields[name] === undefined ? [] : [fields[name]];
}

function groupsOf(event, by: string[]): (string | null)[][] {
  if (by.length === 0) return [[]];
  const values = valuesOf(event, by[0]);
  return (values.length > 0 ? values : [null]).flatMap((value) =>
    groupsOf(event, by.slice(1)).map((rest) => [value, ...rest]),
  );
}

/** `events` are the matches in log order, each with a `timestamp`. */
export function plainAlerts(events, { count, withinSeconds, by = [], distinct = null }: any) {
  const timeOf = (event) => Date.parse(event.fields.timestamp);
  const groups = events.map((event) => groupsOf(event, by).map((values) => JSON.stringify(values)));
  const alertedAt = new Map();
  const alerts: any[] = [];
  let clock = -Infinity;
  for (const [i, event] of events.entries()) {
    clock = Math.max(clock, timeOf(event));
    const isInWindow = (each) => timeOf(each) > clock - withinSeconds * 1000;
    for (const group of isInWindow(event) ? groups[i] : []) {
      const own = events.filter((each, j) => j <= i && groups[j].includes(group) && isInWindow(each));
      const different = distinct && new Set(own.flatMap((each) => valuesOf(each, distinct))).size;
      if ((different ?? own.length) < count || clock < alertedAt.get(group) + withinSeconds * 1000) continue;
      alertedAt.set(group, clock);
      const times = own.map(({ fields }) => fields.timestamp).sort();
      const figures = { count: own.length, distinct: different, firstAt: times[0], lastAt: times.at(-1) };
      alerts.push({ values: JSON.parse(group), ...figures, position: event.position });
    }
  }
  return alerts;
}

/** What the oracle can say of an alert. */
export function plain({ values, count, distinct, firstAt, lastAt, events, positions }: any) {
  return { values, count, distinct, firstAt, lastAt, position: positions?.at(-1) ?? events.at(-1).position };
}

export function randomThreshold(random) {
  const distinct = random.pick([null, null, 'actor', 'new.tags']);
  return {
    count: 1 + random.below(distinct ? 4 : 6),
    withinSeconds: random.pick([1, 5, 20, 60]),
    by: random.pick([[], ['actor'], ['tenant_id'], ['new.tags'], ['tenant_id', 'new.tags']]),
    distinct,
  };
}

/** Gives a function that makes the next events. Many have equal times, a fifth are late, and some lack a field. */
export function eventMaker(random) {
  let seconds = 0;
  return (count: number) =>
    range(0, count).map(() => {
      seconds += random.pick([0, 0, 0, 1, 1, 2, random.below(20) === 0 ? 70 : 0]);
      const tags = range(0, random.below(4)).map(() => random.pick(['a', 'b', 'c', 'd', 'e'.repeat(80)]));
      const actor = random.pick(['ann', 'ann', 'bob', 'null', '', undefined]);
      return {
        timestamp: at(seconds - (random.below(5) === 0 ? random.below(40) : 0)),
        tenant_id: random.pick(['acme', 'globex']),
        status: random.pick(['failure', 'failure', 'failure', 'success']),
        new: JSON.stringify({ tags }),
        ...(actor !== undefined && { actor }),
      };
    });
}
