import { hasCode } from '../../client/failure.js';
import type { Request, RequestOptions } from '../../client/transport.js';
import { AuditError } from '../../errors.js';
import { digestHex } from '../../proof/hashing.js';
import { SessionDocument, type SessionQuery } from '../generated/graphql.js';

export type Viewer = SessionQuery['viewer'];

/** The same for two credentials of one person with the same rights. It can be stored, since it names nobody. */
export function callerIdOf({ subject, scopes, logs, restriction }: Omit<Viewer, 'expiresAt'>): string {
  return digestHex(JSON.stringify([subject, scopes, logs, restriction])).slice(0, 32);
}

export interface HeldRequests {
  readonly request: Request;
  /** Asks the server whom it takes this page for. It throws unless that is still the same caller. */
  readonly confirm: (options?: RequestOptions) => Promise<void>;
}

const ANSWERED_FOR = 'answeredFor: viewer { subject scopes logs restriction expiresAt }';

/**
 * Holds requests to one caller. A browser sends an app's cookie with every request, and another tab may change it at
 * any time. So each query also asks whom it is answered for, and a mutation asks before it is sent.
 * `onChange` is told of the new caller, or of none after a sign-out.
 */
export function heldTo(callerId: string, send: Request, onChange: (viewer?: Viewer) => void): HeldRequests {
  function check(viewer: Viewer): void {
    if (callerIdOf(viewer) === callerId) return;
    onChange(viewer);
    throw new AuditError('UNAUTHENTICATED', 'Someone else has signed in.');
  }

  async function confirm(options?: RequestOptions): Promise<void> {
    const { viewer } = await send(SessionDocument, {}, options).catch((error: unknown) => {
      if (hasCode(error, 'UNAUTHENTICATED')) onChange();
      throw error;
    });
    check(viewer);
  }

  const request: Request = async (document, variables, options) => {
    const text = String(document).trim();
    if (text.startsWith('mutation')) return confirm().then(() => send(document, variables, options));
    const asking = text.replace('{', `{ ${ANSWERED_FOR}`);
    const answer = await send<{ answeredFor: Viewer }, unknown>(asking, variables, options).catch(
      async (error: unknown) => {
        // A refusal does not say whom it is for.
        if (error instanceof AuditError && error.code !== 'UNAVAILABLE') await confirm();
        throw error;
      },
    );
    check(answer.answeredFor);
    return answer as never;
  };

  return { request, confirm };
}
