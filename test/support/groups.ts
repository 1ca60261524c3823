import { parseDecimal, plainDigits } from '../../src/query/json/decimal.js';
import { follower } from '../../src/query/json/path.js';
import { Reading } from '../../src/query/json/reading.js';

export const byCodePoint = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

function valuesAt(event, name) {
  const [field, ...steps] = name.split('.');
  const value = field === 'received_at' ? event.receivedAt : event.fields[field];
  if (value === undefined || steps.length === 0) return value === undefined ? [] : [String(value)];
  const texts = (new Reading(value).leaves(follower(steps), false) ?? []).map(({ text, isNumber }) => {
    const digits = isNumber && plainDigits(parseDecimal(text));
    return digits ? (parseDecimal(text).sign < 0 ? '-' : '') + digits : text;
  });
  return [...new Set(texts)];
}

/** What `groups` should give, worked out in the plainest way. */
export function plainGroups(events, { by, distinct, orderBy = 'COUNT' }: any, timeOf) {
  const members = new Map();
  for (const event of events) {
    const lists = by.map((name) => valuesAt(event, name)).map((list) => (list.length > 0 ? list : [null]));
    for (const values of lists.reduce(
      (all, list) => all.flatMap((some) => list.map((one) => [...some, one])),
      [[]],
    ))
      members.set(JSON.stringify(values), [...(members.get(JSON.stringify(values)) ?? []), event]);
  }
  const figure = { COUNT: 'count', DISTINCT: 'distinct', FIRST_AT: 'firstAt', LAST_AT: 'lastAt' }[orderBy];
  const byValue = (a, b) =>
    a === null || b === null ? Number(a === null) - Number(b === null) : byCodePoint(a, b);
  return [...members]
    .map(([values, own]) => ({
      values: JSON.parse(values),
      count: own.length,
      distinct: distinct ? new Set(own.flatMap((event) => valuesAt(event, distinct))).size : null,
      firstAt: own.map(timeOf).sort()[0],
      lastAt: own.map(timeOf).sort().at(-1),
    }))
    .sort(
      (a, b) =>
        Number(b[figure] > a[figure]) - Number(b[figure] < a[figure]) ||
        (a.values.map((value, i) => byValue(value, b.values[i])).find(Boolean) ?? 0),
    );
}
