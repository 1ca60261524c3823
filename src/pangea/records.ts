import type { AuditEvent } from '../audit/event.js';
import type { Audit } from '../audit/index.js';
import type { Search } from '../audit/search/search.js';
import { envelopeFor, type Envelope } from './envelope.js';
import { checkableBy } from './go-sdk.js';
import { isProvable, membershipProof, type Root, type Roots } from './roots.js';

export interface SearchRecord {
  readonly envelope: Envelope;
  readonly hash?: string;
  readonly membership_proof?: string;
  readonly published: false;
  readonly leaf_index: number;
}

/** There is never a `root`: even a null one would send the SDK to look for it on Arweave. */
export interface Records {
  readonly events: SearchRecord[];
  readonly unpublished_root?: Root;
}

export type ShowRecords = (
  search: Search,
  events: readonly AuditEvent[],
  options: { verbose: boolean; userAgent?: string },
) => Promise<Records>;

export function createRecords({ proofs }: Audit, roots: Roots): ShowRecords {
  return async ({ log, size }, events, { verbose, userAgent }) => {
    const positions = events.map((event) => event.position);
    const view = isProvable(log) && size > 0 ? await proofs.view(log, size, positions) : undefined;
    const proving = verbose ? view : undefined;
    // An SDK would take a redacted event, whose leaf is that of the original, for tampering.
    const redacted = await proofs.standIns.ofRedacted(log, view ? events : [], false);
    return {
      events: events.map((event, i) =>
        checkableBy<SearchRecord>(userAgent, {
          envelope: envelopeFor(event, userAgent),
          // From the tree and not from the event, so that the SDK's own check of the hash finds an altered row.
          hash: redacted[i] ? undefined : view?.leaf(event.position),
          membership_proof: proving && !redacted[i] ? membershipProof(proving, event.position) : undefined,
          published: false,
          leaf_index: event.position,
        }),
      ),
      unpublished_root: proving && (await roots.give(log, proving)),
    };
  };
}
