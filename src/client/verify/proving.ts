import type { AuditEvent, EventFields } from '../event.js';
import type { TypeOfField } from '../logs.js';
import type { Request } from '../transport.js';
import type { ProvableEvent } from './event.js';
import type { SignEvents } from './signer.js';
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
  readonly sign: SignEvents;
  /** Call it before sending the request. It gives nothing unless `verify` asks for checks. */
  begin(log: string, options: VerifyOptions & CheckOptions): Promise<AddVerification | undefined>;
}

/** Loads the cryptography on first use, so that a page which only searches and tails never fetches it. */
export function createProving(request: Request, typeOf: TypeOfField, trust: TrustStore): Proving {
  let verifier: Verifier | undefined;
  let signEvents: SignEvents | undefined;

  return {
    async sign(log, events, signer) {
      const { createEventSigner } = await import('./proving-parts.js');
      return (signEvents ??= createEventSigner(typeOf))(log, events, signer);
    },
    async begin(log, { verify, signal, retries, fresh }) {
      if (!verify) return undefined;
      const { createVerifier } = await import('./proving-parts.js');
      verifier ??= createVerifier(request, trust);
      const check = verifier.begin(log, { ...(verify === true ? {} : verify), signal, retries, fresh });
      return async (events, nodes, sent) => {
        const verifications = await check(nodes as readonly ProvableEvent[], sent);
        return events.map((event, index) => ({ ...event, verification: verifications[index]! }));
      };
    },
  };
}
