import { AuditError } from '../errors.js';

/** A key or token, or a function that gets one. The function is called again when its last token is refused. */
export type TokenSource = string | (() => string | Promise<string>);

export interface Credential {
  readonly renewable: boolean;
  /** The `Authorization` value. Callers that ask at the same time share one call of the source. */
  authorization(): Promise<string>;
  /** Forgets a value that the server refused, unless it has been replaced already. */
  refused(authorization: string): void;
}

export function createCredential(source: TokenSource): Credential {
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
    renewable: typeof source === 'function',
    authorization() {
      if (current !== undefined) return Promise.resolve(current);
      return (pending ??= obtain().finally(() => (pending = undefined)));
    },
    refused(authorization) {
      if (current === authorization) current = undefined;
    },
  };
}
