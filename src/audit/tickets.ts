import { hash, randomBytes } from 'node:crypto';
import type { Caller } from '../auth/caller.js';
import { AuditError } from '../errors.js';
import { deleteHandle } from '../store/handles.js';
import type { Core } from './core.js';

/** Secrets for URLs. Each stands for one caller and one download, and never outlives that caller's credential. */
export interface Tickets {
  issue(caller: Caller, payload: unknown, options: { kind: string; seconds: number }): Promise<Ticket>;
  redeem<Payload>(id: string, options: { kind: string; once: boolean }): Promise<Redeemed<Payload>>;
}

export interface Ticket {
  readonly id: string;
  readonly expiresAt: Date;
}

interface Redeemed<Payload> {
  readonly caller: Caller;
  readonly payload: Payload;
}

export function createTickets({ db, auth, handles }: Core): Tickets {
  // Only a hash is stored, so whoever reads the database cannot use a ticket.
  const handleOf = (kind: string, id: string): string => `ticket:${kind}:${hash('sha256', id)}`;

  return {
    async issue(caller, payload, { kind, seconds }) {
      const id = randomBytes(24).toString('base64url');
      const expiresAt = new Date(Math.min(Date.now() + seconds * 1000, caller.expiresAt ?? Infinity));
      await handles.put(null, handleOf(kind, id), { caller, payload }, expiresAt);
      return { id, expiresAt };
    },

    async redeem<Payload>(id: string, { kind, once }: { kind: string; once: boolean }) {
      const handle = handleOf(kind, id);
      const ticket = await handles.get<Redeemed<Payload>>(null, handle);
      if (!ticket || (once && !(await deleteHandle(db, handle)))) {
        throw new AuditError('NOT_FOUND', 'This download link has expired or was used. Export again.');
      }
      await auth.confirm(ticket.caller);
      return ticket;
    },
  };
}
