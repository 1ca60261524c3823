import type { GraphQLError } from 'graphql';
import type { Auth } from '../../auth/index.js';
import type { Admission } from '../http/admission.js';
import type { Operation } from './documents.js';
import type { Present } from './errors.js';
import type { Identity, Runner } from './runner.js';

/** What someone with no credential may send: room for any tool's introspection query. */
export const ANONYMOUS_BYTES = 64 * 1024;

/** How one operation went, for metrics. It holds nothing of the caller's. */
export interface Outcome {
  readonly transport: 'http' | 'websocket';
  readonly type: Operation['type'] | 'unknown';
  /** `OK`, or the code of the first error. */
  readonly code: string;
  /** For a subscription, until it was accepted. */
  readonly seconds: number;
}

/** What HTTP and WebSocket share. */
export interface TransportOptions {
  readonly auth: Auth;
  readonly admission: Admission;
  readonly runner: Runner;
  readonly present: Present;
  readonly onOperation?: (outcome: Outcome) => void;
}

export async function identify(auth: Auth, header: string | undefined): Promise<Identity> {
  try {
    return { caller: await auth.authenticate(header) };
  } catch (refusal) {
    return { caller: null, refusal };
  }
}

export function outcomeOf(
  transport: Outcome['transport'],
  operation: Operation | undefined,
  startedAt: number,
  errors: readonly GraphQLError[] | undefined,
): Outcome {
  return {
    transport,
    type: operation?.type ?? 'unknown',
    code: String(errors?.[0]?.extensions.code ?? 'OK'),
    seconds: (performance.now() - startedAt) / 1000,
  };
}
