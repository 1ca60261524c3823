import { InvalidArgumentError, type Command } from 'commander';
import { IGNORE_CASE_OPTION } from '../search/options.js';
import type { TailFlags } from './run.js';

const HELP = `
Examples:
  auditql tail 'status=failure'
  auditql tail --saved 'Failed logins' --json

It runs until Ctrl-C. If the server goes away it keeps trying, and then goes on
from the last event that it showed.`;

export function register(program: Command): void {
  program
    .command('tail')
    .description('Follow new events that match a query')
    .argument('[query]', 'What to follow (default: everything)')
    .option(...IGNORE_CASE_OPTION)
    .option('--saved <name>', 'Follow a saved query instead, by its name or id')
    .option('--log <name>', 'The log to follow (default: "default")')
    .option('--json', 'Print one JSON object a line')
    .addHelpText('after', HELP)
    .action(async (query: string | undefined, flags: TailFlags) => {
      if (query !== undefined && flags.saved !== undefined) {
        throw new InvalidArgumentError('Give a query or --saved, not both.');
      }
      if (flags.ignoreCase && flags.saved !== undefined) {
        throw new InvalidArgumentError(
          'A saved query says itself whether case counts. Give -i or --saved, not both.',
        );
      }
      await (await import('./run.js')).runTail(query, flags);
    });
}
