import { randomUUID } from 'node:crypto';
import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import { clauseOf, EVERY_EVENT } from '../../query/clause.js';
import { storable } from '../../query/text.js';
import { unavailable } from '../../store/db/errors.js';
import * as store from '../../store/tables/forwarders.js';
import type { Logs } from '../logs/logs.js';
import type { Services } from '../services.js';
import { getVisible, notFound, requireForwarding } from './access.js';
import { NO_HISTORY } from './delivery/history.js';
import type { Guard } from './destination/guard.js';
import { readDestination } from './destination/settings.js';
import * as input from './input.js';
import { UNREADABLE_SECRETS } from './receivers/index.js';
import { newWebhookSecret } from './receivers/webhook.js';
import { actOf, applyChange, summaryOf, type Verb } from './records.js';
import type { SecretCipher, Secrets } from './secrets.js';

import { archivingFrom } from './sources/archive.js';
import { countingFrom } from './sources/counting.js';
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

type Sealed = Pick<Forwarder, 'headerNames' | 'secrets' | 'secretsKeyId'>;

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

  function sealed(id: string, url: string, secrets: Secrets): Sealed {
    return { headerNames: Object.keys(secrets.headers ?? {}), ...cipher.encrypt({ id, url }, secrets) };
  }

  async function redirection(
    caller: Caller,
    before: Forwarder,
    update: input.ForwarderUpdate,
  ): Promise<store.ForwarderChange> {
    if (update.url == null && update.token === undefined && update.headers === undefined) return {};
    const { id, kind } = before;
    const replacesAll =
      kind === 'SLACK' ? update.url != null : kind !== 'WEBHOOK' && update.token !== undefined;
    await keyring.refresh();
    const stored = cipher.decrypt(before) ?? (replacesAll ? {} : undefined);
    if (!stored) throw new AuditError('CONFLICT', UNREADABLE_SECRETS);
    const { url, secrets } = await readDestination(guard, kind, update, { url: before.url, secrets: stored });
    // Whoever chooses where events go must be able to lose that right, like the creator.
    const isMoved = url !== before.url || secrets.url !== stored.url;
    const keyIds = isMoved ? [...new Set([...before.keyIds.slice(0, 1), ...keysOf(caller)])] : before.keyIds;
    return { url, keyIds, ...sealed(id, url, secrets) };
  }

  /** A forwarder that is put at a position. An archive's next object still names its last one. */
  async function placing(
    { id, kind, threshold }: Pick<Forwarder, 'id' | 'kind' | 'threshold'>,
    place: Pick<Forwarder, 'position' | 'asOf'>,
  ): Promise<Omit<store.Progress, 'history'>> {
    const { position, asOf } = place;
    if (kind !== 'S3') return { position, asOf, bookmark: threshold && countingFrom(position) };
    const [stored] = await store.findBookmarked(db, [id]);
    return { position, asOf, bookmark: archivingFrom(position, stored?.bookmark) };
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
      const { url, secrets } = await readDestination(guard, kind, request);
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
        url,
        batchSeconds: input.readBatchSeconds(kind, request.batchSeconds),
      };
      const view = await viewOf(services, draft);
      const threshold = input.readThreshold(kind, view.log, request.threshold);
      const start = await placing({ ...draft, threshold }, await startAfter(catalog, view, after));

      const most = caller.restriction ? MAX_FORWARDERS : MAX_UNRESTRICTED_FORWARDERS;
      const forwarder = await act(caller, async (tx, record) => {
        if (view.log.epoch !== db.epoch()) throw unavailable(undefined, 'DATABASE_CHANGED');
        const made = await store.insertForwarder(
          tx,
          { ...draft, threshold, ...start, ...sealed(draft.id, url, { ...secrets, secret }) },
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
      const { kind } = before;
      const threshold =
        update.threshold === undefined
          ? before.threshold
          : input.readThreshold(kind, view.log, update.threshold);
      // What was counted by another rule says nothing of this one.
      const isNewRule =
        threshold &&
        JSON.stringify([clause, threshold]) !== JSON.stringify([clauseOf(before.clause), before.threshold]);
      const place =
        update.after != null ? await startAfter(catalog, view, update.after) : isNewRule && before;
      return change(caller, 'update', before, {
        clause,
        threshold,
        name: input.readName(update.name ?? before.name),
        batchSeconds: input.readBatchSeconds(kind, update.batchSeconds ?? before.batchSeconds),
        ...(await redirection(caller, before, update)),
        ...(place && (await placing({ id, kind, threshold }, place))),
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
      const { token, headers, secret: old } = cipher.decrypt(before) ?? {};
      if (before.kind !== 'WEBHOOK')
        throw input.badInput('id', 'Only a webhook has a secret. To change a token, update the forwarder.');
      const secret = newWebhookSecret();
      const until = db.clock.now() + overlapSeconds * 1000;
      const secrets = {
        token,
        headers,
        secret,
        previous: old && overlapSeconds > 0 ? { secret: old, until } : undefined,
      };
      return { secret, forwarder: await change(caller, 'rotate', before, sealed(id, before.url, secrets)) };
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
