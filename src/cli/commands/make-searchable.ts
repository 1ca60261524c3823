import type { Command } from 'commander';
import { quote } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import { notice } from '../output.js';

export function register(program: Command): void {
  program
    .command('make-searchable')
    .description('Turn a non-indexed field into a searchable one, for good')
    .argument('<field>', "The field's name, such as raw")
    .option('--log <name>', 'The log that has the field', DEFAULT_LOG)
    .action(async (field: string, { log }: { log: string }) => {
      await (await import('../connect.js')).connect().makeSearchable(field, { log });
      notice(`Searches of the log ${quote(log)} now cover ${quote(field)}, in every event.`);
    });
}
