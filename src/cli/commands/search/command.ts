import { InvalidArgumentError, Option, type Command } from 'commander';
import { DEFAULT_LOG } from '../../../names.js';
import { IGNORE_CASE_OPTION } from './options.js';
import type { SearchFlags } from './run.js';
import { addTrustOptions } from '../verify/options.js';

const HELP = `
Examples:
  auditql search 'actor:Dennis (action=login OR action=logout)'
  auditql search '-status=success' --start 24h --fields actor,action,status
  auditql search -i 'new.role=admin source<<10.0.0.0/8'
  auditql search '' --paths raw
  auditql search '' --start 2024-02-29 --end 2024-02-29 --limit all --json

In a query, field:text means contains and field=text equals. field.key leads
into JSON. Terms side by side must all match; OR, - and parentheses do the rest.
Times are UTC.`;

/** A summary shows no events. */
const EVENT_FLAGS = ['fields', 'oldestFirst', 'verify', 'key', 'checkpoint'];

export function register(program: Command): void {
  const command = program
    .command('search')
    .description('Show the newest events that match a query')
    .argument('<query>', "What to find; '' finds everything")
    .option(...IGNORE_CASE_OPTION)
    .option('--log <name>', 'The log to search', DEFAULT_LOG)
    .option('--start <time>', 'From this time or date, or a duration ago such as 7d')
    .option('--end <time>', 'Before this time, or through this date')
    .option('--limit <count>', 'The most events to show, or "all"', readLimit, 50)
    .option('--oldest-first', 'Begin with the oldest match')
    .addOption(new Option('--fields <names>', "The table's columns, with commas between").conflicts('json'))
    .addOption(
      new Option('--facet <field>', 'Count the commonest values of a field or path instead').conflicts([
        ...EVENT_FLAGS,
        'paths',
      ]),
    )
    .addOption(
      new Option('--paths <field>', "List the commonest paths in a field's JSON instead").conflicts(
        EVENT_FLAGS,
      ),
    )
    .option('--json', 'Print one JSON object a line')
    .option('--verify', "Check each event's proofs and signature; --key and --checkpoint imply it");
  addTrustOptions(command)
    .addHelpText('after', HELP)
    .action(async (query: string, flags: SearchFlags) => (await import('./run.js')).runSearch(query, flags));
}

function readLimit(text: string): number {
  if (text === 'all') return Infinity;
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0, or "all".');
  return Number(text);
}
