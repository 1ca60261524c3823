import { InvalidArgumentError, Option, type Command } from 'commander';
import { DEFAULT_LOG } from '../../../names.js';
import { IGNORE_CASE_OPTION, TIME_FIELD_OPTION } from './options.js';
import type { SearchFlags } from './run.js';
import { groupByOption, thresholdOption } from './threshold-options.js';
import { addTrustOptions } from '../verify/options.js';

const HELP = `
Examples:
  auditql search 'actor:Dennis (action=login OR action=logout)'
  auditql search '-status=success' --start 24h --fields actor,action,status
  auditql search -i 'new.role=admin source<<10.0.0.0/8'
  auditql search 'action~user.* status=failure' --group-by source --distinct actor
  auditql search 'status=failure' --threshold 5/10min --group-by actor
  auditql search '' --paths raw
  auditql search '' --start 2024-02-29 --end 2024-02-29 --limit all --json

In a query, field:text means contains, field=text equals, and field~te*t fits a
pattern. field.key leads into JSON. Terms side by side must all match; OR, - and
parentheses do the rest. Times are UTC.`;

/** A summary shows no events. */
const EVENT_FLAGS = ['fields', 'oldestFirst', 'verify', 'key', 'checkpoint'];
const GROUP_FLAGS = ['groupBy', 'distinct', 'orderBy', 'threshold'];

export function register(program: Command): void {
  const command = program
    .command('search')
    .description('Show the newest events that match a query')
    .argument('<query>', "What to find; '' finds everything")
    .option(...IGNORE_CASE_OPTION)
    .option('--log <name>', 'The log to search', DEFAULT_LOG)
    .option('--start <time>', 'From this time or date, or a duration ago such as 7d')
    .option('--end <time>', 'Before this time, or through this date')
    .option(...TIME_FIELD_OPTION)
    .option('--limit <count>', 'The most rows to show, or "all"', readLimit, 50)
    .option('--oldest-first', 'Begin with the oldest match')
    .addOption(new Option('--fields <names>', "The table's columns, with commas between").conflicts('json'))
    .addOption(
      new Option('--facet <field>', 'Count the commonest values of a field or path instead; may be repeated')
        .argParser((field, earlier: string[] = []) => [...earlier, field])
        .conflicts([...EVENT_FLAGS, ...GROUP_FLAGS, 'paths']),
    )
    .addOption(
      groupByOption('Count the matches by up to four fields or paths instead, with commas between').conflicts(
        EVENT_FLAGS,
      ),
    )
    .addOption(
      new Option('--distinct <field>', "Count a field's or path's different values in each group").conflicts(
        EVENT_FLAGS,
      ),
    )
    .addOption(
      new Option(
        '--order-by <figure>',
        'Which groups come first; by default the most distinct, or else the largest',
      )
        .choices(['count', 'distinct', 'first-at', 'last-at'])
        .conflicts(EVENT_FLAGS),
    )
    .addOption(
      thresholdOption('List the alerts that this would have given instead, such as 5/10min').conflicts([
        ...EVENT_FLAGS,
        'orderBy',
      ]),
    )
    .addOption(
      new Option('--paths <field>', "List the commonest paths in a field's JSON instead").conflicts([
        ...EVENT_FLAGS,
        ...GROUP_FLAGS,
      ]),
    )
    .option('--containing <text>', 'With --paths, only those that contain this text')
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
