import { InvalidArgumentError } from 'commander';
import { basename, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { quote } from '../../../errors.js';
import { listSources } from '../../../import/node/files.js';
import { NODE } from '../../../import/node/platform.js';
import type { ImportOptions } from '../../../import/options.js';
import { prepareImport, type Outcome } from '../../../import/prepare.js';
import { counted } from '../../../wording.js';
import { connect, connection } from '../../connect.js';
import { notice, print } from '../../output.js';
import { printPreview } from './preview.js';
import { createReport, type Report } from './report.js';

export interface ImportFlags extends ImportOptions {
  readonly dryRun?: boolean;
}

export async function runImport(paths: readonly string[], flags: ImportFlags): Promise<void> {
  if (flags.encoding !== undefined && !NODE.decoderFor(flags.encoding)) {
    throw new InvalidArgumentError(
      `Unknown encoding ${quote(flags.encoding)}. Try windows-1252 or shift_jis.`,
    );
  }
  // Left to itself, V8 lets garbage grow to four times what is live.
  setFlagsFromString('--heap-growing-percent=50');
  const report = createReport();
  try {
    await importFiles(paths, flags, report);
  } finally {
    report.flush();
  }
}

async function importFiles(paths: readonly string[], flags: ImportFlags, report: Report): Promise<void> {
  const gateway = { client: connect({ retries: 10 }), url: connection(process.env).url };
  const sources = await listSources(paths, report.notice);
  const name = paths[0] === '-' ? '' : basename(resolve(paths[0]!));
  const { preview, expected, store } = await prepareImport(
    gateway,
    { platform: NODE, sources, name },
    flags,
    report,
  );
  report.flush();
  const log = `the ${preview.isNewLog ? 'new ' : ''}log ${quote(preview.log)}`;
  if (flags.dryRun) await printPreview(preview);

  const outcome = flags.dryRun ? expected : await store();
  report.flush();
  if (outcome.count === 0) {
    const all = counted(outcome.present + outcome.repeats + outcome.removed, 'event');
    const has = outcome.removed > 0 ? 'has had' : 'has';
    return (flags.dryRun ? notice : say)(`Already imported: ${log} ${has} all ${all}. Nothing was added.`);
  }
  const result = `${counted(outcome.count, 'event')} into ${log}.${skipped(outcome, sources.length)}`;
  if (flags.dryRun) {
    if (outcome.lateNotice) notice(outcome.lateNotice);
    return notice(`Would import ${result} Nothing was written.`);
  }
  if (outcome.addedFields.length > 0) notice(`Added to ${log}: ${outcome.addedFields.join(', ')}.`);
  if (outcome.lateNotice) notice(outcome.lateNotice);
  await say(`Imported ${result}`);
  if (process.stderr.isTTY) notice(`Try: auditql search '' --log ${preview.log}`);
}

function skipped({ present, repeats }: Outcome, files: number): string {
  const inLog = ` It already had ${repeats > 0 ? 'another' : 'the other'} ${present.toLocaleString('en-US')}.`;
  const inFiles = ` Skipped ${repeats.toLocaleString('en-US')} that ${files > 1 ? 'an earlier file had too' : 'came twice with one id'}.`;
  return (present > 0 ? inLog : '') + (repeats > 0 ? inFiles : '');
}

function say(result: string): Promise<void> {
  return print(`${result}\n`);
}
