import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { createVerifier, type Trust, type Verification } from '../../client/verify/verify.js';
import { ProvenEventDocument, type ProvenEventQuery } from '../generated/graphql.js';
import type { Row } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import { browserStorage } from '../storage.js';

type Edge = NonNullable<ProvenEventQuery['eventEdge']>;
type ProvenEvent = Edge['node'] & Omit<Edge, 'node'>;

export interface Proof {
  readonly event: ProvenEvent;
  readonly verification: Verification;
}

/** The key and the newest checkpoint that this browser has seen of each log. */
export const trust = {
  get(log: string): Trust | undefined {
    const [key, checkpoint] = [browserStorage.get(`key.${log}`), browserStorage.get(`checkpoint.${log}`)];
    return key === null ? undefined : { key, checkpoint: checkpoint ?? undefined };
  },
  set(log: string, { key, checkpoint }: Trust): void {
    browserStorage.set(`key.${log}`, key ?? null);
    browserStorage.set(`checkpoint.${log}`, checkpoint ?? null);
  },
};

/**
 * Fetches an event's proof and checks it here. What the table shows of the event is what gets checked, so a
 * server cannot list one thing and prove another. Null: the caller can see no such event in this log.
 */
export function useProof(log: string, id: string, shown: Row | undefined): UseQueryResult<Proof | null> {
  const { client } = useApi();
  return useQuery({
    queryKey: ['proof', id, shown],
    async queryFn({ signal }) {
      const check = createVerifier(client.request, trust).begin(log, { fresh: true, signal });
      const { eventEdge } = await client.request(ProvenEventDocument, { id }, { signal });
      if (eventEdge?.node.log.name !== log) return null;
      const { node, cursor, proof } = eventEdge;
      const event = { ...node, ...shown, cursor, proof };
      const [verification] = await check([event]);
      return { event, verification: verification! };
    },
  });
}
