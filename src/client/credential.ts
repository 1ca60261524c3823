import { AuditError } from '../errors.js';

type MaybeToken = string | null | undefined;

/** A key or token, or a function that gets one. The function is called again when its last token is refused. */
export type TokenSource = string | (() => MaybeToken | Promise<MaybeToken>);

/** One user's credential, from the first call until sign-out. */
export interface Credential {
  readonly renewable: boolean;
  /** Aborts at sign-out, with the error for whatever is then refused. */
  readonly signedOut: AbortSignal;
  /** The `Authorization` value, if there is a token. Callers that ask at the same time share one call of the source. */
  authorization(): Promise<string | undefined>;
  /** Forgets a value that the server refused, unless it has been replaced already. */
  refused(authorization: string | undefined): void;
}

/** With no source, the server knows the caller by other means, such as a cookie that may since have been renewed. */
export function createCredential(source: TokenSource | undefined, signedOut: AbortSignal): Credential {
  let pending: Promise<string> | undefined;
  let current: string | undefined;

  async function obtain(): Promise<string> {
    const token: unknown = typeof source === 'function' ? await source() : source;
    // Checked here because `fetch` would put the secret in its own error.
    if (typeof token !== 'string' || !/^\s*[\x21-\x7e][\x20-\x7e]*\s*$/.test(token)) {
      throw new AuditError('UNAUTHENTICATED', 'The token must be a key or a JWT: one line of ASCII text.');
    }
    return (current = `Bearer ${token.trim()}`);
  }

  return {
    renewable: typeof source !== 'string',
    signedOut,
    authorization() {
      if (current !== undefined) return Promise.resolve(current);
      // By now the source, or the cookie, may be the next user's.
      if (signedOut.aborted) return pending ?? Promise.reject(signedOut.reason);
      if (source === undefined) return Promise.resolve(undefined);
      return (pending ??= obtain().finally(() => (pending = undefined)));
    },
    refused(authorization) {
      if (current === authorization) current = undefined;
    },
  };
}
