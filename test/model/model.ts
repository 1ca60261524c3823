// What the logs should hold, as plain data that `structuredClone` can back up. Nothing here calls the product.

export const TENANTS = ['acme', 'acme-eu', 'globex'];
/** Every tenant has people of these names. */
export const PEOPLE = ['mark', 'nina', 'omar', 'pia'];
export const ACTIONS = ['login', 'logout', 'delete'];
export const LOGS = ['first', 'second'];
export const DAY_MS = 24 * 60 * 60 * 1000;

/** `message` is unique, and holds the tenant's marker. */
export interface Fields {
  message: string;
  tenant_id: string;
  actor: string;
  action: string;
  new: string;
  timestamp?: string;
}

export interface Event {
  position: number;
  receivedAt: number;
  fields: Fields;
}

export interface Log {
  size: number;
  newestAt: number;
  /** Those that have not expired and were not erased. */
  events: Event[];
  retentionDays: number | null;
  timeField: string;
  holds: string[];
  imported: (Fields & { timestamp: string })[];
  batches: { key: string; tenant: string; events: Fields[] }[];
  savedQueries: { name: string; tenant: string; actor: string }[];
  deadLetters: Fields[];
}

/** No answer to another tenant may hold this. */
export const markerOf = (tenant: string) => `[${tenant}-only]`;

export function newLog(): Log {
  const lists = { events: [], holds: [], imported: [], batches: [], savedQueries: [], deadLetters: [] };
  return { size: 0, newestAt: 0, retentionDays: null, timeField: 'received_at', ...lists };
}

/** An event that is older than the log's newest is received at that newest time. */
export function append(log: Log, fields: Fields, at = Date.now()) {
  log.newestAt = Math.max(log.newestAt, at);
  log.events.push({ position: log.size++, receivedAt: log.newestAt, fields });
}

export const isOlder = (receivedAt: number, days: number | null) =>
  days !== null && receivedAt < Date.now() - days * DAY_MS;

export function expire(log: Log) {
  if (log.holds.length > 0) return;
  log.events = log.events.filter(({ receivedAt }) => !isOlder(receivedAt, log.retentionDays));
}

/** The person's saved queries and dead letters go too, in that tenant alone. */
export function erase(log: Log, tenant: string, actor: string) {
  const isTheirs = (fields: Fields) => fields.tenant_id === tenant && fields.actor === actor;
  log.events = log.events.filter(({ fields }) => !isTheirs(fields));
  log.deadLetters = log.deadLetters.filter((fields) => !isTheirs(fields));
  log.savedQueries = log.savedQueries.filter((saved) => saved.tenant !== tenant || saved.actor !== actor);
}

/** With no tenant, what an admin sees. */
export const visibleTo = (log: Log, tenant?: string) =>
  log.events.filter(({ fields }) => tenant === undefined || fields.tenant_id === tenant);

/** In the order of the log's time field. */
export function inOrder({ timeField }: Log, events: Event[]) {
  const timeOf = ({ fields, receivedAt }: Event) =>
    fields[timeField] ? Date.parse(fields[timeField]) : receivedAt;
  return events.toSorted((a, b) => timeOf(a) - timeOf(b));
}

/** Queries, each with its meaning. */
export const QUERIES: [string, (fields: Fields) => boolean][] = [
  ...PEOPLE.map((name) => [`actor=${name}`, ({ actor }) => actor === name] as any),
  ['-action=login', ({ action }) => action !== 'login'],
  ['action:log -actor=mark', ({ action, actor }) => action.includes('log') && actor !== 'mark'],
  ['tenant_id=globex OR actor=nina', (fields) => fields.tenant_id === 'globex' || fields.actor === 'nina'],
  ['action~log*t', ({ action }) => action === 'logout'],
  ['new.seen[who=nina what=login]', ({ actor, action }) => actor === 'nina' && action === 'login'],
  ['tenant_id:acme', (fields) => fields.tenant_id.includes('acme')],
  ['"eu-only]"', ({ message }) => message.includes('eu-only]')],
  ['"only] 1"', ({ message }) => message.includes('only] 1')],
];
