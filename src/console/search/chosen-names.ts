import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { navigate, useAddress } from './address.js';

type List = 'columns' | 'facets';

/** The address's list, or else this caller's last choice for the log in this browser. */
export function useChosenNames(list: List, log: Log): string {
  const { storage } = useApi();
  return useAddress()[list] || storage.get(`${list}.${log.name}`) || '';
}

export function useChooseNames(log: Log): (list: List, chosen: readonly { readonly name: string }[]) => void {
  const { storage } = useApi();
  return (list, chosen) => {
    const names = chosen.map(({ name }) => name).join(',');
    storage.set(`${list}.${log.name}`, names || null);
    navigate({ [list]: names }, { replace: true });
  };
}
