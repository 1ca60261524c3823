import { InvalidArgumentError, Option, type Command } from 'commander';
import { DEFAULT_LOG } from '../../../names.js';
import { IGNORE_CASE_OPTION, TIME_FIELD_OPTION } from '../search/options.js';
import type { ExportFlags } from './run.js';

const HELP = `
Examples:
  auditql export 'actor="Dennis Nedry"' --start 30d --output dennis.csv
  auditql export '' --log aws --proofs | gzip > aws.ndjson.gz

Events come oldest first, or with --proofs in log order. The exit status is 0
only if every match was written.`;

export function register(program: Command): void {
  program
    .command('export')
    .description('Write every event that matches a query, as NDJSON or CSV')
    .argument('<query>', "What to export; '' exports everything")
    .option(...IGNORE_CASE_OPTION)
    .option('--log <name>', 'The log to export from', DEFAULT_LOG)
    .option('--start <time>', 'From this time or date, or a duration ago such as 7d')
    .option('--end <time>', 'Before this time, or through this date')
    .option(...TIME_FIELD_OPTION)
    .addOption(
      new Option('--format <format>', 'ndjson, unless --output ends in .csv').choices(['ndjson', 'csv']),
    )
    .option('--proofs', 'Give each line what `auditql verify FILE` needs to check it offline')
    .option('--output <file>', 'Write to this file, which appears only once it is whole')
    .addHelpText('after', HELP)
    .action(async (query: string, flags: Partial<ExportFlags> & Pick<ExportFlags, 'log'>) => {
      const format = flags.format ?? (/\.csv$/i.test(flags.output ?? '') ? 'csv' : 'ndjson');
      if (flags.proofs && format === 'csv') throw new InvalidArgumentError('Only NDJSON can carry --proofs.');
      await (await import('./run.js')).runExport(query, { ...flags, format });
    });
}
