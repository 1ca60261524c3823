import { InvalidArgumentError } from 'commander';
import { setFlagsFromString } from 'node:v8';
import type { Client } from '../../../client/index.js';
import { quote } from '../../../errors.js';
import { isEncoding } from '../../../import/formats/decode.js';
import type { ImportOptions } from '../../../import/options.js';
import { prepareImport } from '../../../import/prepare.js';
import { counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { notice, print } from '../../output.js';
import { startDownload } from '../export/download.js';
import { printPreview } from './preview.js';
import { createReport, type Report } from './report.js';

export interface ImportFlags extends ImportOptions {
  readonly dryRun?: boolean;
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
  const gateway = { client, download: startDownload.bind(null, client) };
  const { target, survey, plan, events, unsent, ownTimes, store } = await prepareImport(
    gateway,
    paths,
    flags,
    report,
  );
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

  await store();
  report.flush();
  if (plan.lacking.length > 0)
    notice(`Added to ${log}: ${plan.lacking.map(({ field }) => field.name).join(', ')}.`);
  await say(`Imported ${counted(unsent.count, 'event')} into ${log}.${besides}`);
  if (process.stderr.isTTY) notice(`Try: auditql search '' --log ${target.name}`);
}

function say(result: string): Promise<void> {
  return print(`${result}\n`);
}
