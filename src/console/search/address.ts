import { embedded } from '../session/credential.js';
import { createSignal } from '../signal.js';

const PARAMETERS = ['log', 'q', 'start', 'end', 'restriction', 'order', 'columns', 'live', 'event'] as const;

/** The parameters of the page's address, which holds the whole search. One that is left out is empty. */
export type Address = Readonly<Record<(typeof PARAMETERS)[number], string>>;

function read(): Address {
  const given = new URLSearchParams(location.search);
  return Object.fromEntries(PARAMETERS.map((name) => [name, given.get(name) ?? ''])) as Address;
}

const address = createSignal(read());
addEventListener('popstate', () => address.set(read()));

export const useAddress = address.use;

/** `replace` is for steps too small for the Back button. */
export function navigate(changes: Partial<Address>, { replace = false } = {}): void {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  if (url.href === location.href) return;
  // A frame shares its history with the page around it.
  history[replace || embedded ? 'replaceState' : 'pushState'](null, '', url);
  address.set(read());
}

/** Opens another log. Whatever names fields or events of this one is left behind. */
export function openLog(log: string, changes: Partial<Address> = {}): void {
  navigate({ ...Object.fromEntries(PARAMETERS.map((name) => [name, ''])), log, ...changes });
}
