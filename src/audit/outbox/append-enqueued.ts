import { AuditError, quote } from '../../errors.js';
import { DEFAULT_RULES } from '../../masking/index.js';
import { SYSTEM_LOG } from '../../names.js';
import type { Statements } from '../../store/db/database.js';
import { sqlStateOf, unavailable } from '../../store/db/errors.js';
import {
  deleteFromOutbox,
  type Enqueued,
  type Letter,
  moveToDeadLetters,
  readEnqueued,
} from '../../store/tables/outbox.js';
import { eventIdOf } from '../append/event-ids.js';
import { type NewEvent, prepareEvents, type Problem, refuseDeleted } from '../append/prepare-events.js';
import type { AppendQueue } from '../append/queue.js';
import type { Log } from '../event.js';
import { type Act, OPERATOR } from '../logs/system-log.js';
import type { Services } from '../services.js';
import { fieldsOf, maskedLetter } from './enqueued-event.js';

/** SQLSTATEs that blame a value, and not the database: bad data, and a limit of PostgreSQL's. */
const BAD_VALUE = /^(22|54)/;

const TOO_LARGE = 'It is far over the limit of 1 MiB.';
const NOT_AN_OBJECT = 'An event must be a JSON object of fields, such as {"message": "Signed in"}.';

/** Another gateway has appended some of these events first. Nothing was stored. */
export class TakenElsewhere extends Error {}

interface Parts extends Pick<Services, 'db' | 'act' | 'catalog' | 'keyring' | 'logger'> {
  /** Of the database when the events were read. In a later one, their ids may be those of other events. */
  readonly epoch: number;
  readonly queue: AppendQueue;
  readonly counts: { appended: number; refused: number };
}

type Pending = Enqueued & { readonly event: NewEvent };
type Refused = Enqueued & { readonly reason: string };

/** Takes each event out of the outbox: into its log, in order, or into the dead letters. */
export async function appendEnqueued(parts: Parts, name: string, events: readonly Enqueued[]): Promise<void> {
  if (name === SYSTEM_LOG || !(await parts.catalog.named(name))) {
    const reason =
      name === SYSTEM_LOG
        ? 'Only the server writes to the system log.'
        : `There is no log named ${quote(name)}.`;
    return refuse(
      parts,
      { name, redact: DEFAULT_RULES },
      events.map((event) => ({ ...event, reason })),
    );
  }
  // Another gateway may have added a field that these events use.
  const { log } = await parts.catalog.latest({ name });
  if (log.epoch !== parts.epoch) throw unavailable(undefined, 'DATABASE_CHANGED');

  const pending: Pending[] = [];
  const unreadable: Refused[] = [];
  for (const { id, json } of events) {
    if (json.startsWith('{')) pending.push({ id, json, event: { fields: fieldsOf(json, log) } });
    else unreadable.push({ id, json, reason: json === '' ? TOO_LARGE : NOT_AN_OBJECT });
  }
  await refuse(parts, log, unreadable);
  await append(parts, log, pending);
}

async function append(parts: Parts, log: Log, pending: readonly Pending[]): Promise<void> {
  if (pending.length === 0) return;
  // The rows go in the transaction that stores their events, so a crash or a rival can neither lose nor repeat one.
  const inTransaction = async (tx: Statements): Promise<void> => {
    if ((await deleteFromOutbox(tx, pending)) !== pending.length) throw new TakenElsewhere();
  };
  try {
    const drafts = await prepareEvents(
      log,
      pending.map(({ event }) => event),
      undefined,
      (fields) => eventIdOf(parts.keyring, log, fields),
    );
    refuseDeleted(log, drafts.drafts);
    await parts.queue.append(log, { ...drafts, inTransaction });
    parts.counts.appended += pending.length;
  } catch (error) {
    const problems = error instanceof AuditError && (error.details.problems as Problem[] | undefined);
    if (problems) return appendTheRest(parts, log, pending, problems);
    const state = sqlStateOf(error) ?? '';
    if (!BAD_VALUE.test(state)) throw error;
    if (pending.length === 1) {
      const reason = `PostgreSQL could not store it (SQLSTATE ${state}).`;
      return refuse(parts, log, [{ ...pending[0]!, reason }]);
    }
    await append(parts, log, pending.slice(0, pending.length >> 1));
    await append(parts, log, pending.slice(pending.length >> 1));
  }
}

async function appendTheRest(
  parts: Parts,
  log: Log,
  pending: readonly Pending[],
  problems: readonly Problem[],
): Promise<void> {
  const reasons = new Map<number, string[]>();
  for (const { index, field, message } of problems) {
    reasons.set(index, [
      ...(reasons.get(index) ?? []),
      field ? `Field ${quote(field)}: ${message}` : message,
    ]);
  }
  const refused = [...reasons].map(([index, lines]) => ({ ...pending[index]!, reason: lines.join(' ') }));
  await refuse(parts, log, refused);
  await append(
    parts,
    log,
    pending.filter((_, index) => !reasons.has(index)),
  );
}

async function refuse(
  { db, act, epoch, logger, counts }: Parts,
  { name: log, redact }: Pick<Log, 'name' | 'redact'>,
  refused: readonly Refused[],
): Promise<void> {
  if (refused.length === 0) return;
  const letters: (Letter & { id: string })[] = [];
  for (const { id, json, reason } of refused) {
    const event = json || (await readEnqueued(db.pinned(epoch), id));
    letters.push({ id, ...maskedLetter({ event, reason }, redact) });
  }
  const move = async (tx: Statements, record: (act: Act) => void): Promise<number> => {
    const ids = await moveToDeadLetters(tx, letters);
    // Whoever reads only the logs must be able to see that an event is missing from one.
    const message = 'An enqueued event was refused. auditql.dead_letters has it, with the reason';
    for (const id of ids) record({ action: 'dead_letter.create', target: log, message, new: { id } });
    return ids.length;
  };
  const count = await act(OPERATOR, move, epoch);
  counts.refused += count;
  // A reason may quote the event, so it stays in the database.
  if (count > 0)
    logger.warn({ log, count }, 'Enqueued events were refused. auditql.dead_letters has the reasons');
}
