import { randomUUID } from 'node:crypto';
import { hashSecret, newSecret } from '../auth/api-keys.js';
import { requireScope, type Caller } from '../auth/caller.js';
import { areLogsWithin, narrow, type GrantRequest } from '../auth/grants.js';
import { AuditError, quote } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Instant } from '../query/fields.js';
import type { Restriction } from '../query/restriction.js';
import { tenantIn } from '../query/tenant.js';
import { isStorable } from '../query/text.js';
import { findKey, insertKey, listKeys, markRevoked, type StoredKey } from '../store/tables/api-keys.js';
import { freedSince } from '../store/tables/deleted-logs.js';
import { type List, readList } from './lists.js';
import type { Removals } from './removals/removals.js';
import type { Services } from './services.js';
import { grantedForDeleted, LOG_NAME } from './logs/logs.js';
import { UUID } from './uuid.js';

const MAX_NAME_LENGTH = 200;
const MAX_SUBJECT_LENGTH = 512;

export type ApiKey = Omit<StoredKey, 'secretHash'>;

export interface TokenRequest extends GrantRequest {
  readonly subject: string;
  readonly expiresInSeconds: number;
  /** Says that the token is meant to have no restriction. */
  readonly unrestricted: boolean;
}

export interface KeyRequest extends GrantRequest {
  readonly name: string;
  readonly expiresAt?: Instant | null | undefined;
}

/** An admin who is limited to some logs makes, sees and revokes only keys that stay within those logs. */
export interface Keys {
  mint(caller: Caller, request: TokenRequest): Promise<{ token: string; expiresAt: Date }>;
  create(caller: Caller, request: KeyRequest): Promise<{ apiKey: ApiKey; secret: string }>;
  /** Revoked ones too. */
  readonly list: List<ApiKey>;
  revoke(caller: Caller, id: string): Promise<ApiKey>;
}

export function createKeys(
  { db, auth, act }: Pick<Services, 'db' | 'auth' | 'act'>,
  removals: Removals,
): Keys {
  return {
    async mint(caller, request) {
      const { subject, expiresInSeconds } = request;
      const grant = grantOf(caller, request);
      checkIntent(request, grant.restriction);
      checkText("A token's subject", subject, MAX_SUBJECT_LENGTH);
      if (expiresInSeconds < 1 || expiresInSeconds > LIMITS.tokenSeconds) {
        throw new AuditError(
          expiresInSeconds < 1 ? 'BAD_USER_INPUT' : 'LIMIT_EXCEEDED',
          `A token lasts from 1 to ${LIMITS.tokenSeconds} seconds (24 hours), not ${expiresInSeconds}.`,
        );
      }
      const expiresAt = Math.min(db.clock.now() + expiresInSeconds * 1000, caller.expiresAt ?? Infinity);
      // A key's own list of logs gets no younger by being handed on.
      const grantedAt = caller.logs ? caller.grantedAt : db.clock.now();
      // Nor does a tenant's key, which a deletion of that tenant ends.
      const issuedAt = tenantIn(caller.restriction) === undefined ? db.clock.now() : caller.issuedAt;
      const token = await auth.tokens.sign(
        { ...grant, subject, grantedAt, issuedAt },
        caller.keyId!,
        expiresAt,
      );
      return { token, expiresAt: new Date(expiresAt) };
    },

    async create(caller, request) {
      requireScope(caller, 'ADMIN');
      const { name } = request;
      const grant = grantOf(caller, request);
      checkText("A key's name", name, MAX_NAME_LENGTH);
      const freed = caller.logs && (await freedSince(db, grant.logs!, caller.grantedAt));
      if (freed) throw grantedForDeleted(freed);
      const secret = newSecret();
      const expiresAt = expiryOf(caller, request, db.clock.now());
      const createdBy = caller.keyId === auth.adminKeyId ? caller.subject : caller.keyId;
      const key = { ...grant, id: randomUUID(), name, secretHash: hashSecret(secret), expiresAt, createdBy };
      return act(caller, async (tx, record) => {
        const message = `Made the API key ${quote(name)}`;
        record({
          action: 'key.create',
          target: key.id,
          message,
          new: { ...grant, name, expiresAt: expiresAt ?? undefined },
        });
        return { apiKey: await insertKey(tx, { ...key, createdAt: new Date(db.clock.now()) }), secret };
      });
    },

    async list(caller, ...rest) {
      requireScope(caller, 'ADMIN');
      await auth.keys.flush();
      const show = (key: StoredKey): ApiKey | undefined =>
        areLogsWithin(key.logs, caller.logs) ? key : undefined;
      return readList(db, [caller, ...rest], (part) => listKeys(db, part), show);
    },

    async revoke(caller, id) {
      requireScope(caller, 'ADMIN');
      const key = UUID.test(id) ? await findKey(db, id) : null;
      if (!key || !areLogsWithin(key.logs, caller.logs)) {
        throw new AuditError('NOT_FOUND', 'There is no API key with this id that you may revoke.');
      }
      await act(caller, async (tx, record) => {
        if (!(await markRevoked(tx, id, new Date(db.clock.now())))) return;
        record({ action: 'key.revoke', target: id, message: `Revoked the API key ${quote(key.name)}` });
      });
      auth.keys.revoked(id);
      await removals.remember();
      return (await findKey(db, id)) ?? key;
    },
  };
}

/** A key cannot outlast the one that makes it. */
function expiryOf(maker: Caller, { expiresAt }: KeyRequest, now: number): Date | null {
  if (expiresAt == null) return maker.expiresAt === null ? null : new Date(maker.expiresAt);
  const time = Date.parse(expiresAt);
  if (time <= now)
    throw new AuditError('BAD_USER_INPUT', `\`expiresAt\` must be in the future, and ${expiresAt} is not.`);
  if (time <= (maker.expiresAt ?? Infinity)) return new Date(time);
  const own = new Date(maker.expiresAt!).toISOString();
  throw new AuditError('FORBIDDEN', `This key expires at ${own}, so it cannot make one that lasts longer.`);
}

function grantOf(caller: Caller, request: GrantRequest): ReturnType<typeof narrow> {
  const grant = narrow(caller, request);
  const misnamed = grant.logs?.find((name) => !LOG_NAME.test(name));
  if (misnamed !== undefined) throw new AuditError('BAD_USER_INPUT', `${quote(misnamed)} cannot name a log.`);
  return grant;
}

/** JSON drops an undefined member, so a restriction that a backend forgot to set looks like none at all. */
function checkIntent(
  { unrestricted, restriction: asked }: TokenRequest,
  restriction: Restriction | null,
): void {
  if (unrestricted === (restriction === null)) return;
  if (unrestricted && !asked)
    throw new AuditError('FORBIDDEN', 'This key is restricted, so its tokens cannot be unrestricted.');
  throw new AuditError(
    'BAD_USER_INPUT',
    'A token needs either a restriction, or `unrestricted: true` to allow every event.',
  );
}

function checkText(what: string, text: string, longest: number): void {
  if (text.trim() !== '' && text.length <= longest && isStorable(text)) return;
  throw new AuditError(
    'BAD_USER_INPUT',
    `${what} must be 1 to ${longest} characters, with no U+0000 and no lone surrogate.`,
  );
}
