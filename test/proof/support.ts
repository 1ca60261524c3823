import { createClient } from '../../src/client/index.js';
import { verifyLog } from '../../src/client/verify/log.js';
import { hasherFor } from '../../src/proof/hashing.js';
import { extendTree } from '../../src/proof/tiles.js';
import { tamperAt } from '../support/index.js';

let logs = 0;

export const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();

/** Moves a time column. Citus refuses plain arithmetic on one, which depends on the session's zone. */
export const shift = (column, interval) =>
  `${column} = (${column} AT TIME ZONE 'UTC' + interval '${interval}') AT TIME ZONE 'UTC'`;

/** A new log of `count` events, and the ways that its readers and its database's owner have at it. */
export async function makeLog(gateway, count, input = {}) {
  const name = `log${++logs}`;
  await gateway.data('mutation ($input: CreateLogInput!) { createLog(input: $input) { name } }', {
    input: { name, ...input },
  });
  const [{ id }] = await gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [name]);
  const table = `auditql.events_${id}`;
  const client = (options = {}) =>
    createClient({ url: gateway.url, token: gateway.adminKey, log: name, retries: 0, ...options });
  const field = async (selection) =>
    (await gateway.data(`{ log(name: "${name}") { it: ${selection} } }`)).log.it;
  let appended = 0;

  async function append(more, extra = {}) {
    const events = Array.from({ length: more }, () => ({ message: `event ${appended++}`, ...extra }));
    const mutation =
      'mutation ($log: String!, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
    await gateway.data(mutation, { log: name, events });
  }

  /** `events` stands for the log's table. */
  const tamper = (statements) => tamperAt(gateway.databaseUrl, statements.replaceAll(/\bevents\b/g, table));

  /** Makes the stored tree agree with the rows as they now are, so that the database is at one with itself. */
  async function rebuildTree() {
    const hasher = hasherFor(input.hashing ?? 'RFC6962');
    const { search } = await gateway.data(
      `{ search(log: "${name}", order: OLDEST_FIRST, first: 1000) { nodes { envelope } } }`,
    );
    const leaves = search.nodes.map(({ envelope }) => hasher.leaf(envelope));
    const { edge, tiles } = extendTree(hasher, 0, new Uint8Array(), leaves);
    const bytea = (bytes) => `'\\x${Buffer.from(bytes).toString('hex')}'`;
    await tamper(`
      DELETE FROM auditql.tiles WHERE log_id = ${id};
      ${tiles.map((t) => `INSERT INTO auditql.tiles VALUES (${id}, ${t.level}, ${t.index}, ${bytea(t.hashes)});`).join('')}
      UPDATE auditql.heads SET size = ${leaves.length}, edge = ${bytea(edge)} WHERE log_id = ${id}`);
  }

  if (count > 0) await append(count);
  return {
    name,
    id,
    table,
    client,
    field,
    append,
    tamper,
    rebuildTree,
    checkpoint: async () => (await field('checkpoint { note }')).note,
    verify: (options = {}, request = client().request) => verifyLog(request, { log: name, ...options }),
  };
}

export async function collect(events) {
  const all = [];
  for await (const event of events) all.push(event);
  return all;
}
