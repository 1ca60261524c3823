import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_TUNING } from '../../../src/audit/tuning.js';
import { spawnGateway } from '../../support/index.js';
import { eventsFrom } from './events.js';
import { post } from './http.js';

const APPEND = 'mutation ($events: [EventInput!]!) { logEvents(events: $events) { count } }';
export const EVENT_FIELDS =
  'position receivedAt message actor action source status target old new tenantId timestamp';
const PAGE = `query ($query: String) { search(query: $query) { nodes { ${EVENT_FIELDS} } } }`;
const OVERVIEW = `query ($field: String!) {
  search { totalCount histogram { start end count } facet(field: $field) { value count } }
}`;

export function termOf({ field, text, exact, not }) {
  if (text === undefined) return '';
  return `${not ? '-' : ''}${field ? field + (exact ? '=' : ':') : ''}${JSON.stringify(text)}`;
}

/** The built product as a process of its own, used only through HTTP. */
export async function startAuditql(databaseUrl, dataDir, settings = {}) {
  // One caller stands in for all of a service's users, so its rate limit is lifted.
  const env = { AUDITQL_REQUESTS_PER_SECOND: '1000000', ...settings };
  const gateway = await spawnGateway({ databaseUrl, dataDir, env });
  const { url, adminKey } = gateway;
  const tokens = new Map();

  async function tokenFor(tenantId) {
    if (!tokens.has(tenantId)) {
      const input = {
        subject: 'reader',
        expiresInSeconds: 86_400,
        ...(tenantId ? { restriction: { tenantId } } : { unrestricted: true }),
      };
      const mint = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }';
      tokens.set(tenantId, (await gateway.data(mint, { input })).createToken.token);
    }
    return tokens.get(tenantId);
  }

  /** With `history`, the events keep their own times. */
  function bodyOf(events, history = false) {
    const inputs = events.map(({ position: _, received_at, tenant_id, ...fields }) => ({
      ...fields,
      tenantId: tenant_id,
      ...(history && { receivedAt: received_at }),
    }));
    return JSON.stringify({ query: APPEND, variables: { events: inputs } });
  }

  /** Waits for the text index and the columns. */
  async function indexed(log = 'default') {
    const shapes = { segments: DEFAULT_TUNING.index, column_segments: DEFAULT_TUNING.columns };
    for (const [table, { sizes }] of Object.entries(shapes)) {
      const lag = `SELECT size - (SELECT coalesce(sum(size), 0) FROM auditql.${table} WHERE ready AND log_id = logs.id) AS events
        FROM auditql.heads JOIN auditql.logs ON id = log_id WHERE name = $1`;
      while ((await gateway.sql(lag, [log]))[0].events >= sizes[0]) await sleep(100);
    }
    const unfinished = `SELECT FROM auditql.column_segments AS segment JOIN auditql.heads USING (log_id)
      WHERE NOT ready OR kinds ~ '[?]' OR segment.size < $1 AND start < heads.size - heads.size % $1`;
    while ((await gateway.sql(unfinished, [DEFAULT_TUNING.columns.sizes.at(-1)])).length > 0)
      await sleep(100);
  }

  const ask = async (tenant, query, variables) => post(url, await tokenFor(tenant), { query, variables });

  return {
    url,
    adminKey,
    close: gateway.close,
    restart: gateway.restart,
    sql: gateway.sql,
    gql: gateway.gql,
    data: gateway.data,
    ask,
    bodyOf,
    indexed,
    tokenFor,
    send: (body) => post(url, adminKey, body),

    /** Goes on from where an interrupted load stopped. */
    async load(size) {
      const { search } = await gateway.data('{ search { totalCount } }');
      let sending;
      for (let position = search.totalCount; position < size; position += 2000) {
        const body = bodyOf(eventsFrom(position, Math.min(2000, size - position), size), true);
        await sending;
        sending = post(url, adminKey, body);
        await new Promise(setImmediate);
      }
      await sending;
      await indexed();
    },

    async page(asked) {
      const { search } = await ask(asked.tenant, PAGE, { query: termOf(asked) });
      return search.nodes.map((node) => node.position);
    },

    async overview(field) {
      return (await ask(undefined, OVERVIEW, { field })).search;
    },

    /** Both of these are for Linux only. */
    cpuMs: () => Number(readFileSync(`/proc/${gateway.pid}/schedstat`, 'utf8').split(' ')[0]) / 1e6,

    peakMemory() {
      const status = readFileSync(`/proc/${gateway.pid}/status`, 'utf8');
      return Number(/VmHWM:\s+(\d+)/.exec(status)[1]) * 1024;
    },
  };
}
