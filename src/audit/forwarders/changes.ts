import { randomUUID } from 'node:crypto';
import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import { EVERY_EVENT } from '../../query/clause.js';
import { storable } from '../../query/text.js';
import { unavailable } from '../../store/db/errors.js';
import * as store from '../../store/tables/forwarders.js';
import type { Logs } from '../logs/logs.js';
import type { Services } from '../services.js';
import { getVisible, notFound, requireForwarding } from './access.js';
import { NO_HISTORY } from './delivery/history.js';
import { type Guard, readUrl } from './destination/guard.js';
import * as input from './input.js';
import { RECEIVERS, UNREADABLE_SECRETS } from './receivers/index.js';
import { newWebhookSecret } from './receivers/webhook.js';
import { actOf, applyChange, summaryOf, type Verb } from './records.js';
import type { SecretCipher } from './secrets.js';
import { startAfter, viewOf } from './view.js';

export type Forwarder = store.StoredForwarder;

/** The only time that a webhook's secret is shown. Other kinds have none. */
export interface WithSecret {
  readonly forwarder: Forwarder;
  readonly secret: string | undefined;
}

/** Each change commits together with its record in `system`. */
export interface ForwarderChanges {
  create(caller: Caller, request: input.ForwarderRequest): Promise<WithSecret>;
  update(caller: Caller, id: string, update: input.ForwarderUpdate): Promise<Forwarder>;
  pause(caller: Caller, id: string): Promise<Forwarder>;
  /** One whose key was revoked is put under the caller's. */
  resume(caller: Caller, id: string): Promise<Forwarder>;
  rotateSecret(caller: Caller, id: string, overlapSeconds: number): Promise<WithSecret>;
  delete(caller: Caller, id: string): Promise<void>;
}

export interface ChangeParts {
  readonly logs: Logs;
  readonly guard: Guard;
  readonly cipher: SecretCipher;
  /** Awaited after each change, so that this gateway has acted on it when the answer leaves. */
  changed(): Promise<void>;
}

export const MAX_FORWARDERS = 50;
/** An operator may make one for each tenant. */
const MAX_UNRESTRICTED_FORWARDERS = 10_000;

export function createChanges(services: Services, parts: ChangeParts): ForwarderChanges {
  const { db, auth, catalog, act, keyring } = services;
  const { logs, guard, cipher, changed } = parts;
  const keysOf = ({ keyId }: Caller): string[] => (keyId === null ? [] : [keyId]);

  async function change(
    caller: Caller,
    verb: Verb,
    before: Forwarder,
    made: store.ForwarderChange,
  ): Promise<Forwarder> {
    const after = await applyChange(services, caller, verb, before, made);
    if (!after)
      throw new AuditError('CONFLICT', 'The forwarder was changed or deleted meanwhile. Try again.');
    await changed();
    return after;
  }

  async function checkedUrl(kind: store.ForwarderKind, text: string): Promise<string> {
    const url = readUrl(text, RECEIVERS[kind].defaultPath);
    await guard(url);
    return url.href;
  }

  async function redirection(
    caller: Caller,
    before: Forwarder,
    update: input.ForwarderUpdate,
  ): Promise<store.ForwarderChange> {
    if (update.url == null && update.token === undefined) return {};
    const replacesAll = before.kind !== 'WEBHOOK' && update.token !== undefined;
    await keyring.refresh();
    const secrets = replacesAll ? {} : cipher.decrypt(before);
    if (!secrets) throw new AuditError('CONFLICT', UNREADABLE_SECRETS);
    const url = update.url == null ? before.url : await checkedUrl(before.kind, update.url);
    if (secrets.token && update.token === undefined && new URL(url).origin !== new URL(before.url).origin) {
      throw input.badInput(
        'token',
        'A stored token is never sent to another host. Give it again with the URL.',
      );
    }
    const token = update.token === undefined ? secrets.token : input.readToken(before.kind, update.token);
    // Whoever chooses where events go must be able to lose that right, like the creator.
    const keyIds =
      url === before.url ? before.keyIds : [...new Set([...before.keyIds.slice(0, 1), ...keysOf(caller)])];
    return { url, keyIds, ...cipher.encrypt({ id: before.id, url }, { ...secrets, token }) };
  }

  return {
    async create(caller, request) {
      requireForwarding(caller);
      const { kind, saved, after } = request;
      await keyring.refresh();
      const savedLog = saved && (await logs.findById(caller, saved.logId));
      const { log } = await logs.current(
        caller,
        await logs.get(caller, request.log ?? savedLog?.name ?? DEFAULT_LOG),
      );
      const secret = kind === 'WEBHOOK' ? newWebhookSecret() : undefined;
      const secrets = { token: input.readToken(kind, request.token), secret };
      const draft = {
        id: randomUUID(),
        name: input.readName(request.name),
        kind,
        logId: log.id,
        clause: input.clauseAfter(EVERY_EVENT, request, log.id),
        creatorRestriction: caller.restriction,
        creatorLogs: caller.logs,
        createdBy: storable(caller.subject),
        createdAt: new Date(db.clock.now()),
        keyIds: keysOf(caller),
        history: NO_HISTORY,
        url: await checkedUrl(kind, request.url),
      };
      const view = await viewOf(services, draft);
      const start = await startAfter(catalog, view, after);

      const most = caller.restriction ? MAX_FORWARDERS : MAX_UNRESTRICTED_FORWARDERS;
      const forwarder = await act(caller, async (tx, record) => {
        if (view.log.epoch !== db.epoch()) throw unavailable(undefined, 'DATABASE_CHANGED');
        const made = await store.insertForwarder(
          tx,
          { ...draft, ...start, ...cipher.encrypt(draft, secrets) },
          most,
        );
        if (!made) {
          throw new AuditError(
            'LIMIT_EXCEEDED',
            `A restriction may have ${most} forwarders. Delete one first.`,
          );
        }
        record({
          ...actOf('create', made),
          new: { ...summaryOf(made), log: log.name, position: made.position },
        });
        return made;
      });
      await changed();
      return { forwarder, secret };
    },

    async update(caller, id, update) {
      const before = await getVisible(services, caller, id);
      const clause = input.clauseAfter(before.clause, update, before.logId);
      const view = await viewOf(services, { ...before, clause });
      return change(caller, 'update', before, {
        clause,
        name: input.readName(update.name ?? before.name),
        ...(await redirection(caller, before, update)),
        ...(update.after != null && (await startAfter(catalog, view, update.after))),
      });
    },

    async pause(caller, id) {
      const before = await getVisible(services, caller, id);
      return before.state === 'PAUSED' ? before : change(caller, 'pause', before, { state: 'PAUSED' });
    },

    async resume(caller, id) {
      const before = await getVisible(services, caller, id);
      const isRevoked = (await store.revokedAmong(db, [id], auth.adminKeyId)).has(id);
      if (before.state === 'ACTIVE' && !isRevoked && before.history.failures === 0) return before;
      return change(caller, 'resume', before, {
        state: 'ACTIVE',
        ...(isRevoked && { keyIds: keysOf(caller) }),
      });
    },

    async rotateSecret(caller, id, overlapSeconds) {
      const before = await getVisible(services, caller, id);
      input.checkOverlap(overlapSeconds);
      await keyring.refresh();
      const { token, secret: old } = cipher.decrypt(before) ?? {};
      if (before.kind !== 'WEBHOOK')
        throw input.badInput('id', 'Only a webhook has a secret. To change a token, update the forwarder.');
      const secret = newWebhookSecret();
      const until = db.clock.now() + overlapSeconds * 1000;
      const secrets = {
        token,
        secret,
        previous: old && overlapSeconds > 0 ? { secret: old, until } : undefined,
      };
      return { secret, forwarder: await change(caller, 'rotate', before, cipher.encrypt(before, secrets)) };
    },

    async delete(caller, id) {
      const before = await getVisible(services, caller, id);
      await act(caller, async (tx, record) => {
        if (!(await store.deleteForwarder(tx, id))) throw notFound();
        record({ ...actOf('delete', before), old: summaryOf(before) });
      });
      await changed();
    },
  };
}
