import { embedded, tellHost } from '../embed/host.js';
import { createSignal } from '../signal.js';

const PARAMETERS = [
  'log',
  'q',
  'ignoreCase',
  'start',
  'end',
  'timeField',
  'restriction',
  'order',
  'columns',
  'facets',
  'groupBy',
  'distinct',
  'groupOrder',
  'live',
  'event',
  'view',
  'section',
  'tenant',
] as const;

/** The parameters of the page's address, which holds the whole search. One that is left out is empty. */
export type Address = Readonly<Record<(typeof PARAMETERS)[number], string>>;

function read(): Address {
  const given = new URLSearchParams(location.search);
  return Object.fromEntries(PARAMETERS.map((name) => [name, given.get(name) ?? ''])) as Address;
}

const address = createSignal(read());
export const useAddress = address.use;

/** What is in the query box, where the reader has typed since the address's query was set. */
export const draft = createSignal<string | undefined>(undefined);

/** The query that the reader sees in the box. Whatever takes or changes the query starts from this one. */
export function typedQuery(): string {
  return draft.get()?.trim() ?? address.get().q;
}

export function runTypedQuery(): void {
  navigate({ q: typedQuery() });
}

interface Reader {
  readonly callerId: string;
  readonly mayOpen: (log: string) => boolean;
}

let reader: Reader | undefined;

/**
 * Each entry of the browser's history notes whose search it holds, and a link that has just been opened is nobody's.
 * Another caller's search is dropped, whether it is met at a sign-in, after a reload or through Back.
 */
export function claimAddress(next: Reader): void {
  const owner = (history.state as Partial<Reader> | null)?.callerId ?? reader?.callerId ?? next.callerId;
  const { log } = read();
  const isAnothers = owner !== next.callerId;
  reader = next;
  write('replaceState', isAnothers ? linkTo(toLog(next.mayOpen(log) ? log : '')) : location.href);
  if (isAnothers) draft.set(undefined);
}

addEventListener('popstate', () => {
  draft.set(undefined);
  if (reader) claimAddress(reader);
  else address.set(read());
});

function write(how: 'pushState' | 'replaceState', url: string): void {
  history[how]({ callerId: reader?.callerId }, '', url);
  address.set(read());
}

export function linkTo(changes: Partial<Address>): string {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  return url.href;
}

/** `replace` is for steps too small for the Back button. */
export function navigate(changes: Partial<Address>, { replace = false } = {}): void {
  const url = linkTo(changes);
  if ('q' in changes) draft.set(undefined);
  // A frame shares its history with the page around it.
  if (url !== location.href) write(replace || embedded ? 'replaceState' : 'pushState', url);
}

/** The way to another log. Whatever names fields or events of this one is left behind. */
export function toLog(log: string, changes: Partial<Address> = {}): Partial<Address> {
  return { ...Object.fromEntries(PARAMETERS.map((name) => [name, ''])), log, ...changes };
}

export function openLog(log: string, changes?: Partial<Address>): void {
  navigate(toLog(log, changes));
}

/** `search` leaves out how the host dressed the frame, so that it is short enough for the host's own address. */
export function reportAddress(now: Address): void {
  const search = new URLSearchParams(Object.entries(now).filter(([, value]) => value));
  tellHost('address', { href: location.href, search: `?${search}` });
}
