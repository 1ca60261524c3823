import { InvalidArgumentError, type Command } from 'commander';
import { addTrustOptions, TENANT_OPTION } from './options.js';
import type { VerifyOptions } from './run.js';

export function register(program: Command): void {
  const command = program
    .command('verify')
    .description("Check a whole log or a tenant's trail against its checkpoint, or an export with no server")
    .argument(
      '[file]',
      'An NDJSON export made with --proofs, gzipped or not, or the folder of an archive; - is standard input',
    )
    .option('--log <name>', 'The log (default: the one that --key names, or "default")')
    .option(...TENANT_OPTION)
    .option('--min-retention <days>', 'Fail if an event younger than this has expired', days)
    .option(
      '--witness <key>',
      "Demand this witness's cosignature: its key, or a file that holds it. Repeatable",
      collect,
    )
    .option(
      '--complete [position]',
      'Fail unless a file holds every event that was not removed, or an archive every object, from the start or this position',
      position,
    )
    .option('--partial', 'Let a file lack some of the lines that it was exported with');
  addTrustOptions(command).action(async (file: string | undefined, options: VerifyOptions) => {
    if (file === undefined) {
      if ((options.complete ?? options.partial) !== undefined)
        command.error('error: --complete and --partial are for a file. A log is always checked whole.');
      return (await import('./run.js')).runVerify(options);
    }
    if (options.key === undefined) {
      command.error('error: verifying a file needs --key. `auditql checkpoint --print-key` gives it.');
    }
    if ((options.checkpoint ?? options.log ?? options.minRetention) !== undefined) {
      command.error(
        'error: a file is verified with no server, so only --key, --tenant, --witness, --complete and --partial apply.',
      );
    }
    return (await import('./file.js')).runVerifyFile(file, options);
  });
}

function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

function position(text: string): number {
  if (!/^\d{1,15}$/.test(text))
    throw new InvalidArgumentError('Give a position, and name the file before --complete.');
  return Number(text);
}

function days(text: string): number {
  if (!/^\d{1,7}$/.test(text)) throw new InvalidArgumentError('Give a whole number of days.');
  return Number(text);
}
