import { hash, randomBytes } from 'node:crypto';
import type { Caller } from '../../auth/caller.js';
import { publicHalfOf } from '../../auth/keyring.js';
import { revokedKey } from '../../auth/refusals.js';
import { AuditError } from '../../errors.js';
import { deleteValue } from '../../store/tables/expiring-values.js';
import type { Subject } from '../expiring-values.js';
import type { Services } from '../services.js';

/** Secrets for URLs. Each stands for one caller and one download, and never outlives that caller's credential. */
export interface DownloadLinks {
  issue(
    caller: Caller,
    payload: unknown,
    about: Subject,
    options: { kind: string; seconds: number },
  ): Promise<DownloadLink>;
  redeem<Payload>(id: string, options: { kind: string; once: boolean }): Promise<Redeemed<Payload>>;
}

export interface DownloadLink {
  readonly id: string;
  readonly expiresAt: Date;
}

interface Redeemed<Payload> {
  readonly caller: Caller;
  readonly payload: Payload;
}

export function createDownloadLinks({ db, auth, keyring, expiringValues }: Services): DownloadLinks {
  // Only a hash is stored, so whoever reads the database cannot use a link.
  const keyOf = (kind: string, id: string): string => `ticket:${kind}:${hash('sha256', id)}`;

  return {
    async issue(caller, payload, about, { kind, seconds }) {
      const id = randomBytes(24).toString('base64url');
      const expiresAt = new Date(Math.min(db.clock.now() + seconds * 1000, caller.expiresAt ?? Infinity));
      const signingKey = publicHalfOf(keyring.all()[0]);
      await expiringValues.put(null, keyOf(kind, id), { caller, payload, signingKey }, expiresAt, about);
      return { id, expiresAt };
    },

    async redeem<Payload>(id: string, { kind, once }: { kind: string; once: boolean }) {
      const key = keyOf(kind, id);
      const link = await expiringValues.get<Redeemed<Payload> & { signingKey: string }>(null, key);
      if (!link || (once && !(await deleteValue(db, key)))) {
        throw new AuditError('NOT_FOUND', 'This download link has expired or was used. Export again.');
      }
      await Promise.all([auth.confirm(link.caller), keyring.refresh()]);
      // Whoever had a leaked signing key could have forged the token that asked for the link.
      if (!keyring.tokenKeys().map(publicHalfOf).includes(link.signingKey)) throw revokedKey();
      return link;
    },
  };
}
