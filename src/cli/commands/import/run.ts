import { InvalidArgumentError } from 'commander';
import { setFlagsFromString } from 'node:v8';
import type { Client } from '../../../client/index.js';
import { AuditError, quote } from '../../../errors.js';
import { keepsOwnTimes } from '../../../import/plan/convert.js';
import { isEncoding } from '../../../import/formats/decode.js';
import { readInput, type Events } from '../../../import/input.js';
import { RAW, squash } from '../../../import/names.js';
import type { Plan } from '../../../import/plan/plan.js';
import type { ReadOptions } from '../../../import/formats/reading.js';
import { listSources } from '../../../import/formats/sources.js';
import type { TimeOptions } from '../../../import/time/reader.js';
import { DEFAULT_LOG } from '../../../names.js';
import { matcher } from '../../../query/match.js';
import { credentialFilter } from '../../../query/restriction.js';
import { DAY_MS, instantOf } from '../../../query/time.js';
import { counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { printPreview } from './preview.js';
import { createReport, type Report } from './report.js';
import { findUnsent } from './resume.js';
import { sendEvents } from './send.js';
import { findTarget, prepareLog, settleTarget, type Target } from './target.js';
import { notice, print } from '../../output.js';

export interface ImportFlags extends ReadOptions, TimeOptions {
  readonly log?: string;
  readonly dryRun?: boolean;
  readonly map?: readonly (readonly [field: string, path: string])[];
  readonly ignore?: readonly string[];
  readonly addFields?: boolean;
  readonly receiveNow?: boolean;
}

export async function runImport(paths: readonly string[], flags: ImportFlags): Promise<void> {
  if (flags.encoding !== undefined && !isEncoding(flags.encoding)) {
    throw new InvalidArgumentError(
      `Unknown encoding ${quote(flags.encoding)}. Try windows-1252 or shift_jis.`,
    );
  }
  // Left to itself, V8 lets garbage grow to four times what is live.
  setFlagsFromString('--heap-growing-percent=50');
  const report = createReport();
  try {
    await importFiles(connect({ retries: 10 }), paths, flags, report);
  } finally {
    report.flush();
  }
}

async function importFiles(
  client: Client,
  paths: readonly string[],
  flags: ImportFlags,
  report: Report,
): Promise<void> {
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

  const mayRead = target.viewer.scopes.some((scope) => scope !== 'WRITE');
  if (!mayRead)
    report.notice('The credential cannot read, so a repeat of this import is caught for 24 hours only.');
  const unsent = mayRead
    ? await findUnsent(client, target, events, { ownTimes, onProgress: report.step({ label: 'Comparing' }) })
    : events;
  if (ownTimes) checkHistory(target, unsent, report);
  report.flush();

  const log = `the ${target.log ? '' : 'new '}log ${quote(target.name)}`;
  const present = events.count - unsent.count;
  const besides = present > 0 ? ` It already had the other ${present.toLocaleString('en-US')}.` : '';
  if (flags.dryRun) await printPreview(survey, plan, events, ownTimes);
  if (unsent.count === 0) {
    return (flags.dryRun ? notice : say)(
      `Already imported: ${log} has all ${counted(present, 'event')}. Nothing was added.`,
    );
  }
  if (flags.dryRun)
    return notice(
      `Would import ${counted(unsent.count, 'event')} into ${log}.${besides} Nothing was written.`,
    );

  await prepareLog(client, target, plan);
  if (plan.lacking.length > 0)
    notice(`Added to ${log}: ${plan.lacking.map(({ field }) => field.name).join(', ')}.`);
  const onProgress = report.step({ label: 'Importing', total: unsent.count });
  await sendEvents(client, unsent, { log: target.name, ownTimes, digest: events.digest, onProgress });
  report.flush();
  await say(`Imported ${counted(unsent.count, 'event')} into ${log}.${besides}`);
  if (process.stderr.isTTY) notice(`Try: auditql search '' --log ${target.name}`);
}

function say(result: string): Promise<void> {
  return print(`${result}\n`);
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

function checkHistory({ name, log }: Target, events: Events, report: Report): void {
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
