import type { Command } from 'commander';
import { quote } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import { notice } from '../output.js';

export function register(program: Command): void {
  program
    .command('update-log')
    .description("Change a log's settings")
    .option('--log <name>', 'The log to change', DEFAULT_LOG)
    .requiredOption('--time-field <field>', 'The datetime field that its searches and exports go by')
    .action(async ({ log, timeField }: { log: string; timeField: string }) => {
      await (await import('../connect.js')).connect().admin.updateLog({ timeField }, { log });
      notice(`Searches of the log ${quote(log)} now go by ${quote(timeField)}.`);
    });
}
