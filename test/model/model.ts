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
  id?: string;
  old?: string;
  source?: string;
  note?: string;
  extra?: string;
}

export interface Event {
  position: number;
  receivedAt: number;
  fields: Fields;
}

export interface Log {
  size: number;
  /** By tenant, how many it has ever had. */
  sizes: Record<string, number>;
  newestAt: number;
  /** Those that have not expired and were not erased. */
  events: Event[];
  retentionDays: number | null;
  timeField: string;
  holds: { id: string; tenant?: string }[];
  /** By tenant, for those that have their own. */
  retentions: Record<string, number | null>;
  masks: boolean;
  isSourcePrivate: boolean;
  imported: (Fields & { timestamp: string })[];
  /** `isForgotten`: its tenant was deleted since, so its ids are free again. */
  batches: { key: string; tenant: string; events: Fields[]; isForgotten?: boolean }[];
  savedQueries: { name: string; tenant: string; actor: string }[];
  deadLetters: Fields[];
}

/** No answer to another tenant may hold this. */
export const markerOf = (tenant: string) => `[${tenant}-only]`;

/** The value of the private field `note`. No answer to any tenant may hold it. */
export const STAFF_ONLY = 'staff-only-marker';
/** A password that was sent while masking was on, which no table may hold, and one that was sent while it was off. */
export const [MASKED, KEPT] = ['masked-marker', 'kept-marker'];
export const withPassword = (password: string) => JSON.stringify({ password });

export function newLog(): Log {
  const lists = { events: [], holds: [], imported: [], batches: [], savedQueries: [], deadLetters: [] };
  const settings = {
    retentionDays: null,
    retentions: {},
    timeField: 'received_at',
    masks: true,
    isSourcePrivate: false,
  };
  return { size: 0, sizes: {}, newestAt: 0, ...settings, ...lists };
}

/** An event that is older than the log's newest is received at that newest time. */
export function append(log: Log, fields: Fields, at = Date.now()) {
  log.sizes[fields.tenant_id] = (log.sizes[fields.tenant_id] ?? 0) + 1;
  log.newestAt = Math.max(log.newestAt, at);
  log.events.push({
    position: log.size++,
    receivedAt: log.newestAt,
    fields: log.masks ? masked(fields) : fields,
  });
}

export const isOlder = (receivedAt: number, days: number | null) =>
  days !== null && receivedAt < Date.now() - days * DAY_MS;

export const masked = (fields: Fields) =>
  fields.old ? { ...fields, old: withPassword('[redacted]') } : fields;

/** With no tenant, whether the whole log is. */
export const isHeld = (log: Log, tenant?: string) =>
  log.holds.some((hold) => [undefined, tenant].includes(hold.tenant));

export function expire(log: Log) {
  log.events = log.events.filter(
    ({ receivedAt, fields: { tenant_id: tenant } }) =>
      isHeld(log, tenant) ||
      !isOlder(receivedAt, tenant in log.retentions ? log.retentions[tenant]! : log.retentionDays),
  );
}

export const holdingSecrets = (log: Log, tenant: string) =>
  visibleTo(log, tenant).filter(({ fields }) => fields.old?.includes(KEPT));

export function redact(log: Log, tenant: string) {
  for (const event of visibleTo(log, tenant)) event.fields = masked(event.fields);
}

export function deleteTenant(log: Log, tenant: string) {
  for (const actor of PEOPLE) erase(log, tenant, actor);
  delete log.retentions[tenant];
  for (const batch of log.batches) batch.isForgotten ||= batch.tenant === tenant;
}

/** What a caller is shown of an event. */
export function shownTo(log: Log, tenant: string | undefined, fields: Fields) {
  const { note, source, ...rest } = fields;
  return tenant ? { ...rest, ...(!log.isSourcePrivate && source && { source }) } : { ...rest, note, source };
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
  ['redacted', ({ old = '' }) => old.includes('redacted')],
  ['"only] 1"', ({ message }) => message.includes('only] 1')],
];
