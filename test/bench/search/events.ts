import { createRandom } from '../../../src/server/sample/random.js';

export const STRINGS = [
  'message',
  'actor',
  'action',
  'source',
  'status',
  'target',
  'old',
  'new',
  'tenant_id',
];
export const COLUMNS = ['position', 'received_at', ...STRINGS, 'timestamp'];

const VERBS = [
  'viewed',
  'updated',
  'created',
  'exported',
  'shared',
  'deleted',
  'approved',
  'archived',
  'restored',
  'locked',
];
const THINGS = [
  'document',
  'invoice',
  'project',
  'report',
  'member',
  'dashboard',
  'webhook',
  'contract',
  'dataset',
  'policy',
];
const TEAMS = ['sales', 'support', 'finance', 'legal', 'research', 'billing', 'design', 'security'];
const PLANS = ['viewer', 'editor', 'owner', 'auditor'];
export const WORDS = [...VERBS, ...THINGS, ...TEAMS];
export const TENANTS = 2000;

const START = Date.UTC(2024, 0, 1);
const SPAN_MS = 365 * 24 * 3600 * 1000;
const [MINUTE_MS, DAY_MS] = [60_000, 24 * 3600 * 1000];
const DRAWS_AN_EVENT = 32;

/** A rank from 0 up, drawn with a chance of about 1 / (rank + 1), as tenants, users and actions are in life. */
function zipf(random, ranks) {
  return Math.floor((ranks + 1) ** random.next()) - 1;
}

export function hex(random, length) {
  let text = '';
  while (text.length < length)
    text += random
      .below(2 ** 32)
      .toString(16)
      .padStart(8, '0');
  return text.slice(0, length);
}

export function tenantAt(rank) {
  return `org_${((rank + 1) * 7919).toString(36)}`;
}

/** The same position always gives the same event. A log of `size` events spans one year. Most arrive up to a minute late, and one in a hundred up to ten days. */
export function eventAt(position, size) {
  const random = createRandom(Math.imul(position * DRAWS_AN_EVENT, 0x9e3779b9));
  const tenant = zipf(random, TENANTS);
  const user = zipf(random, 200);
  const [verb, thing] = [VERBS[zipf(random, VERBS.length)], THINGS[zipf(random, THINGS.length)]];
  const outcome = random.next();
  const changed = verb === 'updated';
  const receivedMs = START + Math.floor((position / size) * SPAN_MS);
  return {
    position,
    received_at: new Date(receivedMs).toISOString(),
    message: `User ${verb} a ${thing} in ${random.favour(TEAMS)} (request ${hex(random, 32)})`,
    actor: `user${user}@${tenantAt(tenant).slice(4)}.example`,
    action: `${thing}.${verb}`,
    source: `10.${(tenant * 31) % 256}.${(user * 17 + tenant) % 256}.${random.below(256)}`,
    status: outcome < 0.94 ? 'success' : outcome < 0.99 ? 'failure' : 'denied',
    target: `${thing}s/${hex(random, 12)}`,
    old: changed ? JSON.stringify({ access: random.pick(PLANS), revision: user }) : null,
    new: changed ? JSON.stringify({ access: random.pick(PLANS), revision: user + 1 }) : null,
    tenant_id: tenantAt(tenant),
    timestamp: new Date(
      receivedMs - random.below(random.below(100) === 0 ? 10 * DAY_MS : MINUTE_MS),
    ).toISOString(),
  };
}

export function eventsFrom(position, count, size) {
  return Array.from({ length: count }, (_, i) => eventAt(position + i, size));
}

/** The log as tab-separated text. */
export function* linesOf(size) {
  for (let position = 0; position < size; position += 1000) {
    const events = eventsFrom(position, Math.min(1000, size - position), size);
    yield events.map((event) => `${COLUMNS.map((name) => event[name] ?? '\\N').join('\t')}\n`).join('');
  }
}
