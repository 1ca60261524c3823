import { AuditError } from '../errors.js';
import { createCredential, type TokenSource } from './credential.js';
import { createDefinitions, type DefinitionOf } from './logs.js';
import { createSubscribe, type SubscribeOptions } from './tail/subscribe.js';
import type { TailContext } from './tail/tail.js';
import { createRequest, type Request } from './transport.js';
import { createProving, type Proving } from './verify/proving.js';
import type { TrustStore } from './verify/verify.js';

export interface SessionOptions extends Omit<SubscribeOptions, 'credential'> {
  readonly token: TokenSource | undefined;
  readonly trust: TrustStore;
}

/** All of a client that belongs to one user. A call keeps to the session in which it began. */
export interface Session extends TailContext {
  readonly request: Request;
  readonly proving: Proving;
  readonly definitionOf: DefinitionOf;
  end(): void;
}

export function openSession({ token, trust, ...settings }: SessionOptions): Session {
  const life = new AbortController();
  const credential = createCredential(token, life.signal);
  const request = createRequest({ ...settings, credential });
  const definitionOf = createDefinitions(request);
  const openTails = new Set<() => void>();

  return {
    request,
    definitionOf,
    proving: createProving(request, definitionOf, trust),
    subscribe: createSubscribe({ ...settings, credential }),
    renewable: credential.renewable,
    openTails,
    end() {
      life.abort(signedOut());
      for (const close of openTails) close();
    },
  };
}

/** The token source of a client whose one token has been dropped. */
export function refuseSignedOut(): never {
  throw signedOut();
}

function signedOut(): AuditError {
  return new AuditError('UNAUTHENTICATED', 'The client has signed out.', { reason: 'SIGNED_OUT' });
}
