import { InvalidArgumentError, Option, type Command } from 'commander';
import { FORMATS } from '../../../import/formats/reading.js';
import { DATE_ORDERS } from '../../../import/time/text.js';
import { zoneNamed, type Zone } from '../../../import/time/zone.js';
import { DEFAULT_LOG } from '../../../names.js';
import { FIELD_NAME } from '../../../query/fields.js';
import type { ImportFlags } from './run.js';

const HELP = `
Examples:
  auditql import cloudtrail.json.gz --log aws
  auditql import logins.csv --log logins --map actor=User --dry-run
  ssh master cat audit.log | auditql import - --log cluster

It reads CSV, TSV, JSON, Windows' XML, syslog, and the logs of web servers, databases
and applications, gzipped or not. It knows the audit records of AWS, Azure, Google,
Microsoft 365 and others.
Nothing is written unless all of the input is sound. It adds only what the log lacks,
so files may overlap, and an interrupted import is finished by running it again.`;

export function register(program: Command): void {
  program
    .command('import')
    .description('Load events from files')
    .argument('<file...>', 'Files, folders, or - for standard input')
    .option('--log <name>', 'The log, made if it is missing (default: "default" if the input fits it)')
    .option('--dry-run', 'Check everything, and show the mapping and the first events')
    .option('--map <field=path>', 'Fill a field from a column or nested key (repeatable)', addMapping)
    .option('--ignore <path>', 'Leave out a column or nested key (repeatable)', addPath)
    .option('--add-fields', 'Add fields to an existing log for the columns that it lacks')
    .option('--receive-now', 'Receive the events now, and keep their own times only in timestamp')
    .option('--keep-duplicates', 'Add records even if the log or an earlier file has them')
    .option(
      '--timezone <zone>',
      'For times with no zone, such as Europe/Berlin or +02:00 (default: UTC)',
      readZone,
    )
    .addOption(new Option('--date-order <order>', 'For dates such as 01/02/2024').choices(DATE_ORDERS))
    .option(
      '--year <year>',
      'For times with no year, as in syslog (default: the latest that is past)',
      readYear,
    )
    .addOption(new Option('--format <format>', 'If the content does not show it').choices(FORMATS))
    .option('--columns <names>', 'For a table with no header, such as actor,action,source', readColumns)
    .option(
      '--encoding <name>',
      'For a file that is not UTF-8 and has no byte-order mark, such as windows-1252',
    )
    .option('--header-line <line>', "The line of a table's header", readLine)
    .option(
      '--records <path>',
      'The list of records in a JSON object, or . for the object itself; in XML, their element',
    )
    .addHelpText('after', HELP)
    .action(async (paths: string[], flags: ImportFlags) =>
      (await import('./run.js')).runImport(paths, flags),
    );

  program
    .command('origin')
    .description('Show the file that an event was imported from')
    .argument('<position>', "The event's position in its log", readPosition)
    .option('--log <name>', 'The log', DEFAULT_LOG)
    .action(async (position: number, { log }: { log: string }) =>
      (await import('./origin.js')).printOrigin(position, log),
    );
}

function addMapping(text: string, earlier: readonly [string, string][] = []): [string, string][] {
  const [, field = '', path] = /^([^=]*)=(.+)$/s.exec(text) ?? [];
  if (!path) throw new InvalidArgumentError('Give a field, "=" and a column, as in actor=user.email.');
  if (!FIELD_NAME.test(field)) {
    throw new InvalidArgumentError('The field comes first. Its name has lower-case letters, digits and "_".');
  }
  return [...earlier, [field, path]];
}

function addPath(path: string, earlier: readonly string[] = []): string[] {
  return [...earlier, path];
}

function readZone(name: string): Zone {
  const zone = zoneNamed(name);
  if (!zone)
    throw new InvalidArgumentError('Give a zone such as Europe/Berlin, or an offset such as +02:00.');
  return zone;
}

function readYear(text: string): number {
  if (!/^(19|20)\d\d$/.test(text))
    throw new InvalidArgumentError('Give a year of four digits, such as 2025.');
  return Number(text);
}

function readColumns(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.includes(''))
    throw new InvalidArgumentError('Give a name for each column, with commas between them.');
  return names;
}

function readPosition(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number, such as 0.');
  return Number(text);
}

function readLine(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}
