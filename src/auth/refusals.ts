import { AuditError } from '../errors.js';

/** Tells a client what to do: renew after EXPIRED or REVOKED, and fix its set-up after the others. */
type Reason = 'MISSING' | 'INVALID' | 'EXPIRED' | 'REVOKED';

function refusal(reason: Reason, message: string): AuditError {
  return new AuditError('UNAUTHENTICATED', message, { reason });
}

export function missingCredential(): AuditError {
  return refusal(
    'MISSING',
    'This needs a credential. Send an API key or a token as "Authorization: Bearer …".',
  );
}

export function invalidCredential(message: string): AuditError {
  return refusal('INVALID', message);
}

export function expired(what: 'key' | 'token' = 'token'): AuditError {
  return refusal('EXPIRED', `The ${what} has expired. Get a new one.`);
}

export function revokedKey(): AuditError {
  return refusal('REVOKED', 'The key behind this credential was revoked or replaced.');
}

export function signedOut(): AuditError {
  return refusal('REVOKED', 'The sign-in behind this request has ended, or now allows something else.');
}

/** For a failure that says nothing about the credential, so that a client does not throw a good one away. */
export function cannotCheck(what: string, cause: unknown): AuditError {
  const message = `The credential could not be checked, because ${what} did not answer. Try again.`;
  return new AuditError('UNAVAILABLE', message, {}, { cause });
}
