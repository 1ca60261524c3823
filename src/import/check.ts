import { AuditError } from '../errors.js';
import { DEFAULT_LOG } from '../names.js';
import type { Values } from '../query/fields.js';
import { matcher } from '../query/match.js';
import { credentialFilter } from '../query/restriction.js';
import type { CheckedEvents } from './events.js';
import { mappingHint } from './hints.js';
import { readInput, type Input } from './input.js';
import type { Gateway } from './log/download.js';
import { isAdmin, requireScopes } from './log/permissions.js';
import { findTarget, logNameFor, settleTarget, type Target } from './log/target.js';
import { RAW, squash } from './names.js';
import type { ImportOptions, Reporter } from './options.js';
import { keepsOwnTimes } from './plan/convert.js';
import type { Plan } from './plan/plan.js';
import type { Survey } from './plan/survey.js';
import type { Platform, Source } from './platform.js';

export interface Files {
  readonly platform: Platform;
  readonly sources: readonly Source[];
  /** The name of the first file or folder, after which a new log may be named. */
  readonly name: string;
}

/** The input as events, and the log that they are for. */
export interface Checked {
  readonly target: Target;
  readonly survey: Survey;
  readonly files: Input['files'];
  readonly plan: Plan;
  readonly events: CheckedEvents;
  readonly ownTimes: boolean;
}

/** Reads the whole input, chooses its log, and makes an event of each record, or says what is wrong. */
export async function checkInput(
  { client }: Gateway,
  { platform, sources, name }: Files,
  flags: ImportOptions,
  { notice, step }: Reporter,
): Promise<Checked> {
  const { map = [], ignore = [], receiveNow = false } = flags;
  const asked = await findTarget(client, flags.log ?? DEFAULT_LOG);
  const fallback = flags.log === undefined ? await findTarget(client, logNameFor(name)) : undefined;
  const size = sources.some(({ size }) => size === 0)
    ? 0
    : sources.reduce((sum, source) => sum + source.size, 0);
  const input = await readInput(sources, {
    ...flags,
    platform,
    map,
    ignore,
    whole: wholeKeys(fallback ? null : asked.log),
    present: new Set([asked, fallback].flatMap((one) => one?.log?.fields.map(({ name }) => name) ?? [])),
    notice,
    onProgress: step({ label: 'Reading', unit: 'bytes', total: size }),
  });
  const { survey } = input;
  if (survey.columns.every(({ count }) => count === 0)) {
    const what = sources.length === 1 ? sources[0]!.file : 'the input';
    throw new AuditError('BAD_USER_INPUT', `There are no records in ${what}. Nothing was imported.`);
  }

  const { target, plan } = settleTarget(asked, fallback, survey, { flags, notice });
  const ownTimes = keepsOwnTimes(plan, receiveNow);
  for (const text of plan.notices) notice(text);
  const hint = mappingHint(plan, survey);
  if (hint) notice(hint);
  if (!ownTimes && !receiveNow) {
    notice('No time column was found, so the events are received now. Name one with --map timestamp=COLUMN.');
  }
  requireScopes(target, plan, ownTimes);
  const inside = matcher(credentialFilter(target.viewer.restriction, plan.fields), plan.fields);
  const raw = plan.fields.find(({ name }) => name === RAW);
  const keepsMisfits = !survey.ignoresRaw && (raw ? raw.type.endsWith('STRING') : isAdmin(target));
  const allows = (fields: Values): boolean => inside({ fields, receivedAt: '' });
  const options = { ...flags, receiveNow, keepsMisfits, notice, allows, redact: target.log?.redact };
  const events = await input.check(plan, options, step({ label: 'Checking', total: survey.records }));
  return { target, survey, files: input.files, plan, events, ownTimes };
}

/** An object goes whole into a field that is meant for one, or that the log has with none for its keys. */
function wholeKeys(log: Target['log']): Set<string> {
  const names = log?.fields.map(({ name }) => name) ?? [];
  const plain = names.filter((name) => !names.some((other) => other.startsWith(`${name}_`)));
  return new Set(['message', 'old', 'new', RAW, ...plain].map(squash));
}
