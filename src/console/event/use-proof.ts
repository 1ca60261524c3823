import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { hasCode } from '../../client/failure.js';
import { createVerifier, type Trust, type Verification } from '../../client/verify/verify.js';
import { ProvenEventDocument, type ProvenEventQuery, UnprovenEventDocument } from '../generated/graphql.js';
import type { Row } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import { browserStorage } from '../storage.js';

type Edge = NonNullable<ProvenEventQuery['eventEdge']>;
type ProvenEvent = Edge['node'] & Omit<Edge, 'node'>;

export interface Proof {
  readonly event: ProvenEvent;
  readonly verification: Verification;
}

/** An event of which this caller may have no proof, for the reason given. */
interface Withheld {
  readonly event: Row & { readonly cursor: string };
  readonly withheld: string;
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
export function useProof(
  log: string,
  id: string,
  shown: Row | undefined,
): UseQueryResult<Proof | Withheld | null> {
  const { client } = useApi();

  async function proven(signal: AbortSignal): Promise<Proof | null> {
    const check = createVerifier(client.request, trust).begin(log, { fresh: true, signal });
    const { eventEdge } = await client.request(ProvenEventDocument, { id }, { signal });
    if (eventEdge?.node.log.name !== log) return null;
    const { node, cursor, proof } = eventEdge;
    // The table may have been read before a redaction. The panel then shows, and checks, the event as it is now.
    const event = { ...node, ...(!node.redaction && shown), cursor, proof };
    const [verification] = await check([event]);
    return { event, verification: verification! };
  }

  return useQuery({
    queryKey: ['proof', id, shown],
    queryFn: ({ signal }) =>
      proven(signal).catch(async (error: unknown) => {
        if (!hasCode(error, 'FORBIDDEN') || error.details.reason !== 'PROOF_WITHHELD') throw error;
        const { eventEdge } = await client.request(UnprovenEventDocument, { id }, { signal });
        if (eventEdge?.node.log.name !== log) return null;
        return { event: { ...eventEdge.node, cursor: eventEdge.cursor }, withheld: error.message };
      }),
  });
}
