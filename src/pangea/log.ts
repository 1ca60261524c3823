import { type Appended, readAppended } from '../audit/append/append.js';
import type { Log } from '../audit/event.js';
import type { Audit } from '../audit/index.js';
import { AuditError } from '../errors.js';
import type { TreeView } from '../proof/view.js';
import { counted } from '../wording.js';
import { logOf, type Call, type Handler, type Reply } from './call.js';
import { envelopeFor, type Envelope } from './envelope.js';
import { checkableBy, uncheckedNotices } from './go-sdk.js';
import { storeResult, type StoredAppend } from './stored-results.js';
import { newEventOf, withFieldErrors } from './new-events.js';
import { accepted } from './poll.js';
import { withSignedTimes } from './python-times.js';
import { LOG, LOG_BULK, readRequest, type SentEvent } from './requests.js';
import { consistencyProof, hashingNotices, isProvable, membershipProof, type Roots } from './roots.js';

export interface Logging {
  readonly one: Handler;
  readonly bulk: Handler;
  readonly async: Handler;
  /** The answer that an async append would have had from `bulk`. */
  outcome(call: Call, stored: StoredAppend): Promise<Reply>;
}

interface LogResult {
  readonly envelope?: Envelope;
  readonly hash?: string;
  readonly unpublished_root?: string;
  readonly membership_proof?: string;
  readonly consistency_proof?: string[];
}

interface Wanted {
  readonly verbose?: boolean;
  readonly prev_root?: string;
}

const UNKNOWN_ROOT =
  'This log gave out no such prev_root in the last two days, so consistency is not proved.';

export function createLogging(audit: Audit, roots: Roots): Logging {
  async function append(
    { caller, id, userAgent }: Call,
    { config_id, events: given }: { config_id?: string; events: readonly SentEvent[] },
    pathOf = (index: number): PropertyKey[] => ['events', index],
  ): Promise<Appended> {
    const log = await logOf(audit, caller, config_id);
    const sent = userAgent.startsWith('pangea-python/') ? withSignedTimes(given) : given;
    const events = sent.map((event) => newEventOf(event, log));
    return audit.append(caller, { log: log.name, events, idempotencyKey: id }).catch((error: unknown) => {
      throw withFieldErrors(error, sent, log, pathOf);
    });
  }

  /** The events are stored by now. An error that a retry cannot cure must not say that they are not. */
  async function treeOf(log: Log, positions: number[]): Promise<{ view?: TreeView; notices: string[] }> {
    if (!isProvable(log)) return { notices: hashingNotices(log) };
    try {
      const view = await audit.proofs.view(log, (await audit.proofs.newest(log)).size, positions);
      await roots.give(log, view);
      return { view, notices: [] };
    } catch (error) {
      if (error instanceof AuditError && error.code === 'CONFLICT') return { notices: [error.message] };
      throw error;
    }
  }

  async function report(
    { userAgent }: Call,
    { log, events, notices }: Appended,
    { verbose, prev_root }: Wanted,
  ): Promise<{ summary: string; results: LogResult[] }> {
    const previous = verbose && isProvable(log) ? prev_root : undefined;
    const olderSize = previous === undefined ? 0 : await roots.sizeOf(log, previous);
    const positions = events.map((event) => event.position);
    const { view, ...tree } = await treeOf(log, olderSize ? [...positions, olderSize - 1] : positions);
    const proved = events.map((event) => ({
      hash: view?.leaf(event.position),
      unpublished_root: view?.rootHash,
      ...(verbose && {
        envelope: envelopeFor(event, userAgent),
        membership_proof: view && membershipProof(view, event.position),
        consistency_proof: view && consistencyProof(view, olderSize ?? 0),
      }),
    }));
    const results = proved.map((result) => checkableBy(userAgent, result));
    const remarks = [
      ...notices,
      ...tree.notices,
      ...uncheckedNotices(log, results),
      ...(olderSize === undefined ? [UNKNOWN_ROOT] : []),
    ];
    return { summary: [`Logged ${counted(events.length, 'event')}.`, ...remarks].join(' '), results };
  }

  async function reportBulk(call: Call, appended: Appended, wanted: Wanted): Promise<Reply> {
    const { summary, results } = await report(call, appended, wanted);
    return { summary, result: { results } };
  }

  return {
    async one(call) {
      const request = readRequest(LOG, call.body);
      const appended = await append(call, { ...request, events: [request] }, () => []);
      const { summary, results } = await report(call, appended, request);
      return { summary, result: results[0] ?? {} };
    },

    async bulk(call) {
      const request = readRequest(LOG_BULK, call.body);
      return reportBulk(call, await append(call, request), request);
    },

    async async(call) {
      const request = readRequest(LOG_BULK, call.body);
      const { log, position, count, events, notices, leftOut } = await append(call, request);
      await storeResult(
        audit,
        call.caller,
        call.id,
        {
          kind: 'append',
          log: log.name,
          position,
          count,
          positions: leftOut?.size ? events.map((event) => event.position) : undefined,
          verbose: request.verbose ?? false,
          notices,
        },
        { log },
      );
      return accepted(call, [
        `Logged ${counted(events.length, 'event')}.`,
        ...notices,
        ...hashingNotices(log),
      ]);
    },

    async outcome(call, stored) {
      const log = await audit.logs.get(call.caller, stored.log);
      const positions =
        stored.positions ?? Array.from({ length: stored.count }, (_, i) => stored.position + i);
      const events = await readAppended(audit, call.caller, { ...stored, positions }, call.signal);
      return reportBulk(call, { ...stored, log, events }, stored);
    },
  };
}
