import type { Client } from '../client/index.js';
import { AuditError, quote } from '../errors.js';
import { DEFAULT_LOG } from '../names.js';
import { matcher } from '../query/match.js';
import { credentialFilter } from '../query/restriction.js';
import { DAY_MS, instantOf } from '../query/time.js';
import { counted } from '../wording.js';
import { listSources } from './formats/sources.js';
import { readInput, type Events } from './input.js';
import { findUnsent, type Download } from './log/resume.js';
import { sendEvents } from './log/send.js';
import { findTarget, prepareLog, settleTarget, type Target } from './log/target.js';
import { RAW, squash } from './names.js';
import type { ImportOptions, Reporter } from './options.js';
import { keepsOwnTimes } from './plan/convert.js';
import type { Plan } from './plan/plan.js';
import type { Survey } from './plan/survey.js';

export interface PreparedImport {
  readonly target: Target;
  readonly survey: Survey;
  readonly plan: Plan;
  readonly events: Events;
  readonly unsent: Events;
  readonly ownTimes: boolean;
  store(): Promise<void>;
}

/** Reads and checks the input, and compares it with the log. Nothing is written until `store`. */
export async function prepareImport(
  { client, download }: { client: Client; download: Download },
  paths: readonly string[],
  flags: ImportOptions,
  report: Reporter,
): Promise<PreparedImport> {
  const { map = [], ignore = [], receiveNow = false } = flags;
  const sources = await listSources(paths, report.notice);
  const asked = await findTarget(client, flags.log ?? DEFAULT_LOG);
  const size = paths.includes('-') ? 0 : sources.reduce((sum, source) => sum + source.size, 0);
  const input = await readInput(sources, {
    ...flags,
    map,
    ignore,
    whole: wholeKeys(flags.log === undefined ? null : asked.log),
    notice: report.notice,
    onProgress: report.step({ label: 'Reading', unit: 'bytes', total: size }),
  });
  const { survey } = input;
  if (survey.columns.every(({ count }) => count === 0)) {
    const what = sources.length === 1 ? sources[0]!.file : 'the input';
    throw new AuditError('BAD_USER_INPUT', `There are no records in ${what}. Nothing was imported.`);
  }

  const { target, plan } = await settleTarget(client, asked, survey, { paths, flags, notice: report.notice });
  const ownTimes = keepsOwnTimes(plan, receiveNow);
  for (const text of plan.notices) report.notice(text);
  if (!ownTimes && !receiveNow) {
    report.notice(
      'No time column was found, so the events are received now. Name one with --map timestamp=COLUMN.',
    );
  }
  requireScopes(target, plan, ownTimes);
  const inside = matcher(credentialFilter(target.viewer.restriction, plan.fields), plan.fields);
  const events = input.check(
    plan,
    { ...flags, receiveNow, notice: report.notice, allows: (fields) => inside({ fields, receivedAt: '' }) },
    report.step({ label: 'Checking', total: survey.records }),
  );

  const mayRead = target.viewer.scopes.some((scope) => scope === 'READ' || scope === 'ADMIN');
  if (!mayRead)
    report.notice('The credential cannot read, so a repeat of this import is caught for 24 hours only.');
  const unsent = mayRead
    ? await findUnsent(client, target, events, {
        download,
        ownTimes,
        onProgress: report.step({ label: 'Comparing' }),
      })
    : events;
  if (ownTimes) checkHistory(target, unsent, report);

  async function store(): Promise<void> {
    await prepareLog(client, target, plan);
    const onProgress = report.step({ label: 'Importing', total: unsent.count });
    await sendEvents(client, unsent, { log: target.name, ownTimes, digest: events.digest, onProgress });
  }

  return { target, survey, plan, events, unsent, ownTimes, store };
}

/** An object goes whole into a field that is meant for one, or that the log has with none for its keys. */
function wholeKeys(log: Target['log']): Set<string> {
  const names = log?.fields.map(({ name }) => name) ?? [];
  const plain = names.filter((name) => !names.some((other) => other.startsWith(`${name}_`)));
  return new Set(['message', 'old', 'new', RAW, ...plain].map(squash));
}

function requireScopes({ name, log, viewer }: Target, plan: Plan, ownTimes: boolean): void {
  if (viewer.scopes.includes('ADMIN')) return;
  const refusal = (message: string): Error => new AuditError('FORBIDDEN', message);
  if (!viewer.scopes.includes('WRITE'))
    throw refusal('Importing needs the WRITE scope, which the credential lacks.');
  if (!log)
    throw refusal(`There is no log ${quote(name)} that this credential may use, and making one needs ADMIN.`);
  if (plan.lacking.length > 0)
    throw refusal(`Adding the field ${quote(plan.lacking[0]!.field.name)} needs ADMIN.`);
  if (ownTimes) throw refusal("Keeping the events' own times needs ADMIN. Use such a key, or --receive-now.");
}

function checkHistory({ name, log }: Target, events: Events, report: Reporter): void {
  const [first] = events.all();
  if (!first || !log) return;
  if (log.newestReceivedAt && first.key < log.newestReceivedAt) {
    const lines = [
      `The events begin at ${first.key}, but the log ${quote(name)} has one from ${log.newestReceivedAt}, and time never runs backwards in a log. Nothing was imported.`,
      'To keep their own times, import into a new log with --log NAME.',
      'To add them to this log, use --receive-now. Their own times stay searchable in "timestamp".',
    ];
    throw new AuditError('CONFLICT', lines.join('\n  '));
  }
  if (log.retentionDays && first.key < instantOf(Date.now() - log.retentionDays * DAY_MS)) {
    report.notice(
      `The log keeps events for ${counted(log.retentionDays, 'day')}, so older ones expire at once.`,
    );
  }
}
