import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { GATEWAY } from '../../fairness/tenant.js';
import { startWork } from '../../fairness/work.js';
import type { RedactRules } from '../../masking/index.js';
import { PositionSet } from '../../proof/position-set.js';
import { DEFAULT_LOG } from '../../names.js';
import { matcher } from '../../query/match.js';
import { withMasks } from '../../masking/stored-form.js';
import { tenantOfEvent } from '../../query/tenant.js';
import type { Transaction } from '../../store/db/database.js';
import { finishRedaction } from '../../store/removal/redaction.js';
import type { Selection } from '../../store/search/index.js';
import { lockLog } from '../../store/tables/logs.js';
import { readMentions, rewriteDeadLetter } from '../../store/tables/mentions.js';
import { counted } from '../../wording.js';
import { isHeld, letterOf } from '../erasure/copies.js';
import type { EraseRequest } from '../erasure/erase.js';
import { matchesIn } from '../erasure/matching.js';
import { type ErasureQuery, reachingAll, selectionOf } from '../erasure/plan.js';
import { type Log, weightOf } from '../event.js';
import { checkCount } from '../expected-count.js';
import type { Indexing } from '../jobs/indexing.js';
import { reportFailure } from '../jobs/job.js';
import type { Logs } from '../logs/logs.js';
import { changedRules, type SettingsChange } from '../logs/settings.js';
import { readReason } from '../logs/system-log.js';
import { maskedLetter } from '../outbox/enqueued-event.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Removals } from '../removals/removals.js';
import type { Retention } from '../retention/expiry.js';
import { refuseIfHeld } from '../retention/holds.js';
import type { Services } from '../services.js';
import type { Tails } from '../tail/tails.js';
import { openView } from '../view.js';
import { REDACT_ACTION, storeRedaction } from './rewrite.js';

export interface Redaction {
  /** How many events have something to mask. */
  readonly count: number;
  /** Where, commonest first, and in how many events. */
  readonly paths: { readonly value: string; readonly count: number }[];
  readonly notices: string[];
}

/** Applies a log's masking rules to events that were stored before them. */
export interface Redactor {
  /** With `redact`, under the rules that this change would give. */
  preview(caller: Caller, request: ErasureQuery & Pick<SettingsChange, 'redact'>): Promise<Redaction>;
  redact(caller: Caller, request: EraseRequest): Promise<Redaction>;
}

interface Parts {
  readonly logs: Logs;
  readonly proofs: Proofs;
  readonly retention: Retention;
  readonly tails: Tails;
  readonly removals: Removals;
  readonly indexing: Indexing;
}

interface Plan extends Redaction {
  readonly log: Log;
  readonly selection: Selection;
  readonly rules: RedactRules;
  readonly positions: PositionSet;
  readonly tenants: ReadonlySet<string>;
}

const SHOWN_PATHS = 100;
const COUNTED_PATHS = 10_000;

export function createRedactor(services: Services, { logs, proofs, retention, ...parts }: Parts): Redactor {
  const { db, act, catalog, logger } = services;

  async function planOf(caller: Caller, request: Parameters<Redactor['preview']>[1]): Promise<Plan> {
    requireScope(caller, 'ADMIN');
    const known = await logs.get(caller, request.log ?? DEFAULT_LOG);
    await retention.catchUp(known);
    const { log, head } = await openView(services, caller, known, []);
    const rules = request.redact ? changedRules(log.redact, request.redact) : log.redact;
    if (!rules) {
      const message = `The log ${quote(log.name)} has masking off, so there are no rules to apply. Turn it on with updateLog.`;
      throw new AuditError('BAD_USER_INPUT', message);
    }
    const { filter, notices, ...reaching } = reachingAll(log, request.clause);
    const selection = selectionOf({ log: reaching.log, head }, filter);

    const [positions, counts] = [new PositionSet(), new Map<string, number>()];
    const tenants = new Set<string>();
    const work = startWork({ tenant: GATEWAY });
    let signed = 0;
    for await (const events of matchesIn(services, selection, 'whole')) {
      for (const event of events) {
        const { paths } = withMasks(event.fields, rules);
        await work.pace(weightOf(event));
        if (paths.length === 0) continue;
        positions.add(event.position);
        tenants.add(tenantOfEvent(event.fields) ?? '');
        if (event.signature !== undefined) signed++;
        for (const path of new Set(paths))
          if (counts.size < COUNTED_PATHS || counts.has(path)) counts.set(path, (counts.get(path) ?? 0) + 1);
      }
    }
    const paths = [...counts].map(([value, count]) => ({ value, count })).sort((a, b) => b.count - a.count);
    if (signed > 0)
      notices.push(`Losing the writer's signature, which covers the secret: ${counted(signed, 'event')}.`);
    return {
      log,
      selection,
      rules,
      positions,
      tenants,
      count: positions.size,
      paths: paths.slice(0, SHOWN_PATHS),
      notices,
    };
  }

  /** Gives how many there were. Events that wait in the outbox are masked as they leave it. */
  async function maskDeadLetters(
    tx: Transaction,
    { selection: { log, filter }, rules }: Plan,
  ): Promise<number> {
    const matches = matcher(filter, log.fields);
    let count = 0;
    for await (const { key, texts } of readMentions(tx, log, 'dead_letters')) {
      const [event = '', reason = ''] = texts;
      const loose = letterOf(log, texts);
      if (!matches(loose) || isHeld(log, loose)) continue;
      const letter = maskedLetter({ event, reason }, rules);
      if (letter.event !== event || letter.reason !== reason)
        count += await rewriteDeadLetter(tx, log, key, letter);
    }
    return count;
  }

  async function attempt(caller: Caller, request: EraseRequest): Promise<Plan> {
    const reason = readReason(request.reason);
    const plan = await planOf(caller, { log: request.log, clause: request.clause });
    const { log, selection, count } = plan;
    refuseIfHeld(log, 'redacted', plan.tenants);
    checkCount('redact', count, request);
    const treeFor = (positions: readonly number[]): ReturnType<Proofs['view']> =>
      proofs.view(log, selection.range.to, positions);
    await act(
      caller,
      async (tx, record) => {
        const deadLetters = await maskDeadLetters(tx, plan);
        if (deadLetters > 0) plan.notices.push(`Also masked: ${counted(deadLetters, 'dead letter')}.`);
        if (count > 0)
          return storeRedaction(services, proofs, tx, { ...plan, caller, reason, treeFor }, record);
        await lockLog(tx, log);
        const message = `Masked no event of the log ${log.name}, but some dead letters`;
        if (deadLetters > 0)
          record({ action: REDACT_ACTION, target: log.name, message, new: { count, reason, deadLetters } });
      },
      log.epoch,
    );
    if (count > 0) await parts.removals.redacted(plan, reason);
    return plan;
  }

  return {
    preview: planOf,
    async redact(caller, request) {
      requireScope(caller, 'ADMIN');
      const known = await logs.get(caller, request.log ?? DEFAULT_LOG);
      const plan = await catalog.retrying(known, () => attempt(caller, request));
      if (plan.count === 0) return plan;
      // The secrets are gone, so no failure from here on may say otherwise.
      const { log, positions } = plan;
      for (const step of [
        () => parts.tails.refresh(log.id),
        () => finishRedaction(db.pinned(log.epoch), log, positions),
      ])
        await step().catch((error: unknown) => reportFailure(logger, 'redaction', error));
      parts.indexing.changed(log.id);
      return plan;
    },
  };
}
