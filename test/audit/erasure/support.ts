import { expect } from 'vitest';
import { unpackDictionary, unpackVariables } from '../../../src/store/columns/format.js';
import { joinValues } from '../../../src/store/columns/templates.js';
import { createAdmin } from '../../../src/client/erasure/admin.js';
import { verifyExport } from '../../../src/proof/export-check.js';
import { readVerifierKey } from '../../../src/proof/note.js';
import { rotateKey } from '../../../src/server/rotate-key.js';
import { makeLog } from '../../proof/support.js';

export const PERSON = 'dennis.nedry@ingen.example';

/** A new log, with an admin's ways to it. */
export async function adminLog(gateway, count = 0, input = {}) {
  const log = await makeLog(gateway, count, input);
  const admin = createAdmin(log.client().request, log.name);
  return {
    ...log,
    admin,
    /** Erases as many as the preview counts. */
    async erase(query, options = {}) {
      const { count } = await admin.previewErasure(query, options);
      return admin.erase(query, { reason: 'Request 1042', expectedCount: count, ...options });
    },
    async releaseHold(id) {
      await admin.releaseHold(id).catch(({ details }) => admin.releaseHold(id, { expect: details }));
    },
    async setRetention(days) {
      await admin.setRetention(days, { expect: await admin.previewRetention(days) });
    },
    count: async (query = '', at = gateway) =>
      (
        await at.data(
          'query ($log: String, $query: String) { search(log: $log, query: $query) { totalCount } }',
          { log: log.name, query },
        )
      ).search.totalCount,
    /** The lines of an export with proofs. */
    async exported(query = '') {
      const { url } = await log
        .client()
        .export(query, { format: 'NDJSON', order: 'OLDEST_FIRST', proofs: true });
      return (await (await fetch(url)).text()).trimEnd().split('\n');
    },
  };
}

/** Of 60 events, those at 10 to 14 and 35 to 39 are the person's. */
export async function logWithPerson(gateway, input = {}) {
  const log = await adminLog(gateway, 0, input);
  for (const [count, actor] of [
    [10, 'ray'],
    [5, PERSON],
    [20, 'ray'],
    [5, PERSON],
    [20, 'ellie'],
  ])
    await log.append(count, { actor });
  return log;
}

export function checkExport(key, lines, options = {}) {
  return verifyExport(
    readVerifierKey(key),
    (async function* () {
      yield* lines;
    })(),
    options,
  );
}

export function rotate({ dataDir, databaseUrl }, options = {}) {
  return rotateKey({ dataDir, databaseUrl, logLevel: 'silent', ...options }, {});
}

/** Oldest first, with `old` and `new` parsed. */
export async function systemRecords(gateway, query) {
  const { search } = await gateway.data(
    'query ($query: String) { search(log: "system", query: $query, order: OLDEST_FIRST, first: 1000) { nodes { fields } } }',
    { query },
  );
  return search.nodes.map(({ fields }) => ({
    ...fields,
    old: JSON.parse(fields.old ?? 'null'),
    new: JSON.parse(fields.new ?? 'null'),
  }));
}

/** The tables of the schema that hold a text, as it is or in a bytea, and `pg_stats` if the planner quotes it. */
export async function tablesHolding(gateway, text) {
  const tables = await gateway.sql(
    `SELECT oid::regclass::text AS name FROM pg_class WHERE relnamespace = 'auditql'::regnamespace AND relkind = 'r'`,
  );
  const sources = [
    ...tables.map(({ name }) => [name, name]),
    [
      'pg_stats',
      `(SELECT most_common_vals::text, histogram_bounds::text FROM pg_stats WHERE schemaname = 'auditql')`,
    ],
  ];
  const spellings = [
    text,
    ...['utf8', 'utf16le'].map((encoding) => Buffer.from(text, encoding as BufferEncoding).toString('hex')),
  ];
  const found = [];
  for (const [name, from] of sources) {
    const rows = await gateway.sql(`SELECT 1 FROM ${from} AS t WHERE t::text LIKE ANY($1) LIMIT 1`, [
      spellings.map((each) => `%${each}%`),
    ]);
    if (rows.length > 0) found.push(name.replace('auditql.', '').replace(/_\d+$/, ''));
  }
  for (const { dictionary, variables } of await gateway.sql(
    'SELECT * FROM auditql.columns WHERE variables IS NOT NULL',
  )) {
    const { templates } = unpackDictionary(dictionary);
    if (joinValues(templates, await unpackVariables(templates, variables)).bytes.includes(text))
      found.push('columns');
  }
  return [...new Set(found)].sort();
}

export const failure = (code, reason?) => ({
  code,
  ...(reason && { details: expect.objectContaining({ reason }) }),
});
