import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { SYSTEM_LOG, DEFAULT_LOG } from '../../names.js';
import { LogsDocument, type LogsQuery } from '../generated/graphql.js';
import type { Storage } from '../storage.js';
import { useApi } from './api.js';

export type Log = LogsQuery['logs'][number];

/** Read again by each new user and when the tab is shown, since an import adds logs and fields. */
export function useLogs(refetchInterval?: number): UseQueryResult<Log[]> {
  const { client } = useApi();
  return useQuery({
    queryKey: ['logs'],
    queryFn: async ({ signal }) => (await client.request(LogsDocument, {}, { signal })).logs,
    staleTime: 1000,
    structuralSharing: true,
    refetchInterval,
  });
}

export function logsWithEvents(logs: readonly Log[]): Log[] {
  return logs.filter((log) => log.newestReceivedAt && log.name !== SYSTEM_LOG);
}

/** The log to open when the address names none: the last one used, or else one with something to see. */
export function firstLog(logs: readonly Log[], storage: Storage): Log | undefined {
  const filled = logsWithEvents(logs);
  const candidates = filled.length > 0 ? filled : logs;
  const named = (name: string | null) => candidates.find((log) => log.name === name);
  return named(storage.get('log')) ?? named(DEFAULT_LOG) ?? candidates[0];
}

export function rememberLog(name: string, storage: Storage): void {
  storage.set('log', name);
}
