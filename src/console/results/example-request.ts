import type { FieldType } from '../../query/fields.js';
import type { Log } from '../session/logs.js';

const EXAMPLES: Readonly<Record<FieldType, unknown>> = {
  STRING: 'Hello, audit log',
  NON_INDEXED_STRING: 'Hello, audit log',
  INTEGER: 1,
  BOOLEAN: true,
  DATETIME: '2025-01-01T00:00:00Z',
};

/** A shell command that appends one event which this log accepts. */
export function exampleRequest({ name, fields }: Log, endpoint: URL): string {
  const needed = fields.filter(({ required }, index) => required || index === 0);
  const event = JSON.stringify(Object.fromEntries(needed.map((field) => [field.name, EXAMPLES[field.type]])));
  return [
    `curl ${endpoint} \\`,
    '  -H "Authorization: Bearer ${AUDITQL_TOKEN:-$(cat .auditql/admin-key)}" \\',
    "  -H 'Content-Type: application/json' -d '{",
    '  "query": "mutation($l: String, $e: [EventInput!]!) { logEvents(log: $l, events: $e) { count } }",',
    `  "variables": {"l": "${name}", "e": [{"fields": ${event}}]}`,
    "}'",
  ].join('\n');
}
