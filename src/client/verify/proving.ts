import type { AuditEvent, EventFields } from '../event.js';
import type { EventInput } from '../generated/graphql.js';
import type { Definition, DefinitionOf } from '../logs.js';
import type { Request } from '../transport.js';
import type { ProvableEvent } from './event.js';
import type { Signer } from './signer.js';
import type { CheckOptions, Trust, TrustStore, Verification, Verifier } from './verify.js';

export interface VerifiedEvent<Fields = EventFields> extends AuditEvent<Fields> {
  readonly verification: Verification;
}

export interface VerifyOptions {
  /** Checks each event's proofs: `true`, or with a verifier key and an earlier checkpoint to hold them to. */
  readonly verify?: boolean | Trust;
}

/** Gives each event its `verification`. `nodes` are the same events as the server sent them, with proofs. */
type AddVerification = (
  events: readonly AuditEvent[],
  nodes: readonly object[],
  sent?: readonly EventFields[],
) => Promise<VerifiedEvent[]>;

export interface Proving {
  sign(events: readonly EventFields[], log: Definition | undefined, signer: Signer): Promise<EventInput[]>;
  /** Call it before sending the request. It gives nothing unless `verify` asks for checks. */
  begin(log: string, options: VerifyOptions & CheckOptions): Promise<AddVerification | undefined>;
}

/** Loads the cryptography on first use, so that a page which only searches and tails never fetches it. */
export function createProving(request: Request, definitionOf: DefinitionOf, trust: TrustStore): Proving {
  let verifier: Verifier | undefined;

  return {
    sign: async (...given) => (await import('./proving-parts.js')).signEvents(...given),
    async begin(log, { verify, signal, retries, fresh }) {
      if (!verify) return undefined;
      const { createVerifier, expectedForms } = await import('./proving-parts.js');
      verifier ??= createVerifier(request, trust);
      const check = verifier.begin(log, { ...(verify === true ? {} : verify), signal, retries, fresh });
      return async (events, nodes, sent) => {
        const expected =
          sent && (await expectedForms(sent, events, (afresh) => definitionOf(log, afresh ? 'afresh' : [])));
        const verifications = await check(nodes as readonly ProvableEvent[], expected);
        return events.map((event, index) => ({ ...event, verification: verifications[index]! }));
      };
    },
  };
}
