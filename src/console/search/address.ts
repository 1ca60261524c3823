import { embedded, tellHost } from '../embed/host.js';
import { createSignal } from '../signal.js';

const PARAMETERS = [
  'log',
  'q',
  'ignoreCase',
  'start',
  'end',
  'restriction',
  'order',
  'columns',
  'facets',
  'live',
  'event',
  'view',
  'section',
] as const;

/** The parameters of the page's address, which holds the whole search. One that is left out is empty. */
export type Address = Readonly<Record<(typeof PARAMETERS)[number], string>>;

function read(): Address {
  const given = new URLSearchParams(location.search);
  return Object.fromEntries(PARAMETERS.map((name) => [name, given.get(name) ?? ''])) as Address;
}

const address = createSignal(read());
addEventListener('popstate', () => address.set(read()));

export const useAddress = address.use;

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
  if (url === location.href) return;
  // A frame shares its history with the page around it.
  history[replace || embedded ? 'replaceState' : 'pushState'](null, '', url);
  address.set(read());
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
