export const IGNORE_CASE_OPTION = [
  '-i, --ignore-case',
  "Match the query's values in any letter case",
] as const;

export const TIME_FIELD_OPTION = [
  '--time-field <field>',
  "The datetime field that --start, --end and the order go by; by default the log's own",
] as const;
