/** The standard string fields: each one's name in GraphQL, its name in a log, and what it is for. */
export const STANDARD_STRINGS = [
  ['message', 'message', 'What happened, in words.'],
  ['actor', 'actor', 'Who did it.'],
  ['action', 'action', 'What was done.'],
  ['source', 'source', 'Where it came from, such as an IP address.'],
  ['status', 'status', 'How it ended.'],
  ['target', 'target', 'What it was done to.'],
  ['old', 'old', 'The value before a change.'],
  ['new', 'new', 'The value after a change.'],
  ['tenantId', 'tenant_id', 'The customer that it belongs to.'],
] as const;

export type StandardString = (typeof STANDARD_STRINGS)[number][0];

export const TIMESTAMP_DESCRIPTION = 'When the writer says that it happened.';

/** From a standard field's name in GraphQL to its name in a log. */
export const NAME_IN_LOG: ReadonlyMap<string, string> = new Map([
  ...STANDARD_STRINGS.map(([name, inLog]): [string, string] => [name, inLog]),
  ['timestamp', 'timestamp'],
]);
