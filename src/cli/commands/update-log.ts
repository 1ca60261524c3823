import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import type { Admin } from '../../client/erasure/admin.js';
import { quote } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import { notice } from '../output.js';

interface Flags {
  readonly log: string;
  readonly timeField?: string;
  /** False after `--no-…`. */
  readonly extraField?: string | false;
  readonly idField?: string | false;
  readonly redact?: 'on' | 'off';
  readonly redactKeys?: string[];
  readonly redactExcept?: string[];
  readonly redactCards?: 'on' | 'off';
}

const FIELD_CHANGES = {
  optional: { required: false },
  private: { private: true },
  public: { private: false },
};
const LOG = ['--log <name>', 'The log to change', DEFAULT_LOG] as const;

const admin = async (): Promise<Admin> => (await import('../connect.js')).connect().admin;
const list = (text: string): string[] => text.split(',').flatMap((item) => item.trim() || []);
const onOrOff = (flags: string, description: string): Option =>
  new Option(flags, description).choices(['on', 'off']);

export function register(program: Command): void {
  program
    .command('update-log')
    .description("Change a log's settings")
    .option(...LOG)
    .option('--time-field <field>', 'The datetime field that its searches and exports go by')
    .option('--extra-field <field>', 'The field that takes whatever an event has no field for')
    .option('--no-extra-field', 'Refuse such events')
    .option('--id-field <field>', 'The field that identifies an event, so that it is stored only once')
    .option('--no-id-field', 'Have no such field')
    .addOption(onOrOff('--redact <state>', 'Whether secrets are masked on entry'))
    .option('--redact-keys <keys>', 'More keys to mask, with commas between. * is a wildcard', list)
    .option('--redact-except <keys>', 'Keys not to mask', list)
    .addOption(onOrOff('--redact-cards <state>', 'Whether card numbers are masked'))
    .action(updateLog);

  program
    .command('update-field')
    .description('Make a field optional, private or public')
    .argument('<field>', "The field's name")
    .addArgument(new Argument('<change>', 'What it is to be').choices(Object.keys(FIELD_CHANGES)))
    .option(...LOG)
    .action(async (field: string, change: keyof typeof FIELD_CHANGES, { log }: Flags) => {
      await (await admin()).updateField(field, FIELD_CHANGES[change], { log });
      notice(`The field ${quote(field)} of the log ${quote(log)} is now ${change}.`);
    });
}

async function updateLog({ log, ...flags }: Flags): Promise<void> {
  const {
    timeField,
    extraField,
    idField,
    redact,
    redactKeys: keys,
    redactExcept: except,
    redactCards,
  } = flags;
  if (Object.keys(flags).length === 0)
    throw new InvalidArgumentError('Give a setting to change, such as --time-field. --help lists them.');
  const hasRules = (keys ?? except ?? redactCards) !== undefined;
  if (hasRules && redact === 'off')
    throw new InvalidArgumentError('With --redact off, there are no rules to change.');
  const rules = hasRules || redact ? { keys, except, cards: redactCards && redactCards === 'on' } : undefined;
  const input = {
    timeField,
    extraField: extraField === false ? null : extraField,
    idField: idField === false ? null : idField,
    redact: redact === 'off' ? null : rules,
  };
  await (await admin()).updateLog(input, { log });
  notice(
    timeField
      ? `Searches of the log ${quote(log)} now go by ${quote(timeField)}.`
      : `Changed the log ${quote(log)}.`,
  );
}
