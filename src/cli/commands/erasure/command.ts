import { Argument, type Command, InvalidArgumentError } from 'commander';
import { DEFAULT_LOG } from '../../../names.js';
import type * as Run from './run.js';

const ERASE_HELP = `
Example:
  auditql erase 'tenant_id=acme (actor="dennis@example.com" OR target="dennis@example.com")' --reason 'Request 1042'

The reason is signed and kept for good, so name nobody in it. The query is stored nowhere.`;

const LOG = ['--log <name>', 'The log', DEFAULT_LOG] as const;
const TENANT = ['--tenant <name>', 'Only this tenant: a value of tenant_id'] as const;
const YES = ['-y, --yes', 'Do not ask first'] as const;

function action(name: keyof typeof Run): (...args: unknown[]) => Promise<void> {
  return async (...args) =>
    ((await import('./run.js'))[name] as (...args: unknown[]) => Promise<void>)(...args);
}

function count(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number of events.');
  return Number(text);
}

/** Infinity stands for no retention, since Commander takes a null for no value. */
function days(text: string): number | 'inherit' {
  if (text === 'inherit') return text;
  if (text === 'forever') return Infinity;
  if (!/^\d{1,7}$/.test(text)) throw new InvalidArgumentError('Give a whole number of days, or "forever".');
  return Number(text);
}

export function register(program: Command): void {
  program
    .command('erase')
    .description('Erase the events that match a query, for good, with every proof still good')
    .argument('<query>', 'What to erase')
    .requiredOption('--reason <text>', 'Why, such as the number of a request')
    .option(...LOG)
    .option('-i, --ignore-case', "Ignore case in the query's values")
    .option('--expect <count>', 'Do not ask, and erase only if this many events match', count)
    .option(...YES)
    .addHelpText('after', ERASE_HELP)
    .action(action('erase'));

  program
    .command('redact')
    .description("Mask the secrets in stored events by the log's present rules, for good")
    .argument('[query]', 'Which events (default: all)', '')
    .requiredOption('--reason <text>', 'Why, such as the number of an incident')
    .option(...LOG)
    .option('-i, --ignore-case', "Ignore case in the query's values")
    .option('--expect <count>', 'Do not ask, and redact only if this many events change', count)
    .option(...YES)
    .action(action('redact'));

  program
    .command('retention')
    .description('Show how long a log or a tenant keeps its events, or change that after a preview')
    .argument('[days]', 'The new retention, "forever", or for a tenant "inherit"', days)
    .option(...LOG)
    .option(...TENANT)
    .option('--expect <count>', 'Do not ask, and change it only if this many events expire', count)
    .option(...YES)
    .action(action('retention'));

  const hold = program
    .command('hold')
    .description('Keep everything of a log or a tenant from expiring or being removed');
  hold
    .command('place')
    .description('Place a hold, and print its id')
    .requiredOption('--reason <text>', 'Why, such as the number of a case')
    .option(...LOG)
    .option(...TENANT)
    .action(action('placeHold'));
  hold
    .command('list')
    .description("List a log's holds")
    .option(...LOG)
    .option(...TENANT)
    .action(action('listHolds'));
  hold
    .command('release')
    .description('Release a hold')
    .argument('<id>', "The hold's id")
    .option('--expect <count>', 'Do not ask, and release it only if this many events expire', count)
    .option(...YES)
    .action(action('releaseHold'));

  const tenants = program
    .command('tenants')
    .description("List a log's tenants, delete one, or let it in again");
  tenants
    .command('list', { isDefault: true })
    .description('List them, with their counts, retention and holds')
    .option(...LOG)
    .option('--json', 'Print a line of JSON for each')
    .action(action('listTenants'));
  tenants
    .command('delete')
    .description('Shut a tenant out, and erase all that it has for good')
    .argument('<name>', 'A value of tenant_id')
    .requiredOption('--reason <text>', 'Why, such as the number of a request')
    .option(...LOG)
    .option('--expect <count>', 'Do not ask, and delete it only if it has this many events', count)
    .option(...YES)
    .action(action('deleteTenant'));
  tenants
    .command('admit')
    .description('Let a deleted tenant use the log again')
    .argument('<name>', 'A value of tenant_id')
    .option(...LOG)
    .action(action('admitTenant'));

  program
    .command('delete-log')
    .description('Remove a log for good, and print its last checkpoint')
    .argument('<name>', 'The log')
    .option('--confirm <name>', 'Its name again (default: ask)')
    .option('--expect <count>', 'Delete it only if it has this many events', count)
    .action(action('deleteLog'));

  program
    .command('record-reads')
    .description('Record each search and tail of a log in the system log')
    .addArgument(new Argument('<state>', 'Whether to').choices(['on', 'off']))
    .option(...LOG)
    .action(action('recordReads'));
}
