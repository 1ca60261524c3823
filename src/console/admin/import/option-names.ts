/** What this page calls each flag of `auditql import`. */
export const OPTION_NAMES = {
  log: 'Into the log',
  format: 'Format',
  timezone: 'Zone, if a time has none',
  'date-order': 'Order of a date’s parts',
  year: 'Year, if a time has none',
  columns: 'Columns, if there is no header',
  'header-line': 'Line of the header',
  map: 'Fill fields from columns',
  ignore: 'Columns to leave out',
  records: 'Path to the list of records',
  encoding: 'Encoding',
  'add-fields': 'Add the fields that the log lacks',
  'receive-now': 'Receive the events now',
  'keep-duplicates': 'Keep records that the log has',
} as const;

const COMMANDS: readonly (readonly [RegExp, string])[] = [
  [/auditql update-log --log \S+ --time-field (\w+)/, 'choose $1 under “Time field” on the log’s page.'],
  [/with --time-field (\w+)/, 'by choosing $1 under “Time range”'],
  [/--log NAME/, '--log'],
];

/** The file's own text, which messages put in quotes, or else a flag. */
const QUOTED_OR_FLAG = /"(?:[^"\\]|\\.)*"|(?<![\w-])--([a-z-]+)/g;

/** A message of the readers, which speak of the command line, in terms of this page. */
export function inPageTerms(message: string): string {
  return COMMANDS.reduce((text, [command, words]) => text.replace(command, words), message).replace(
    QUOTED_OR_FLAG,
    (found, flag?: string) =>
      flag && Object.hasOwn(OPTION_NAMES, flag)
        ? `“${OPTION_NAMES[flag as keyof typeof OPTION_NAMES]}”`
        : found,
  );
}
