import type { Log } from '../session/logs.js';
import { browserStorage } from '../storage.js';
import { navigate, useAddress } from './address.js';

type List = 'columns' | 'facets';

/** The address's list, or else this browser's last choice for the log. */
export function useChosenNames(list: List, log: Log): string {
  return useAddress()[list] || browserStorage.get(`${list}.${log.name}`) || '';
}

export function chooseNames(list: List, log: Log, chosen: readonly { readonly name: string }[]): void {
  const names = chosen.map(({ name }) => name).join(',');
  browserStorage.set(`${list}.${log.name}`, names || null);
  navigate({ [list]: names }, { replace: true });
}
