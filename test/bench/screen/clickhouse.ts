import { COLUMNS, STRINGS } from '../search/events.js';
import { columnsOf, openSession, quoted } from '../search/clickhouse.js';
import { conditionOf } from '../search/postgres.js';

export const FACETS = ['status', 'action', 'actor'];

const TABLES = {
  by_position: { order: 'position', indexes: [] },
  by_tenant: { order: '(tenant_id, position)', indexes: [] },
  by_time: { order: '(timestamp, position)', indexes: [] },
  by_tenant_time: { order: '(tenant_id, timestamp, position)', indexes: [] },
  with_text: {
    order: 'position',
    indexes: STRINGS.map((name) => `INDEX ${name}_grams "${name}" TYPE text(tokenizer = ngrams(3))`),
  },
};

const BY_TIME = ['by_time', 'by_tenant_time'];

/** The tables that could be the best for a search. */
export function tablesFor({ own, groups, ending }) {
  if (own) return BY_TIME;
  const tables = Object.keys(TABLES);
  return groups
    ? tables.filter((name) => name !== 'with_text')
    : tables.filter((name) => ending || !BY_TIME.includes(name));
}

/** Five tables of the same events. A window of `received_at` reaches them as a bound on `position`. */
export function openClickhouse(folder) {
  const { session, rowsOf, version, fill } = openSession(folder);
  const fromWhere = (table, search) => {
    const terms = [search, ...(search.action ? [{ field: 'action', exact: true, ...search.action }] : [])];
    const time = (ms) => `fromUnixTimestamp64Milli(toInt64(${ms}), 'UTC')`;
    const conditions = [
      ...terms.map((term) => conditionOf(term, quoted)),
      ...(search.from ? [`position >= ${search.from}`] : []),
      ...(search.window
        ? [`timestamp >= ${time(search.window[0])} AND timestamp < ${time(search.window[1])}`]
        : []),
      ...(search.ending ? [`target LIKE ${quoted(`%${search.ending}`)}`] : []),
    ];
    return `FROM ${table} WHERE ${conditions.join(' AND ')}`;
  };
  const page = (table, search) =>
    rowsOf(
      `SELECT ${COLUMNS.map((name) => `"${name}"`)} ${fromWhere(table, search)}
      ORDER BY ${search.own ? 'timestamp DESC,' : ''} position DESC LIMIT 50`,
    ).map(([position]) => position);

  /** Lists of [value, count]: the histogram's buckets, and then each facet. */
  const ways = {
    apart: (from, bucket) => [
      rowsOf(`SELECT ${bucket} AS bucket, count() ${from} GROUP BY bucket`),
      ...FACETS.map((name) =>
        rowsOf(`SELECT ${name}, count() AS n ${from} GROUP BY ${name} ORDER BY n DESC, ${name} LIMIT 10`),
      ),
    ],
    together(from, bucket) {
      const keys = ['bucket', ...FACETS];
      const rows = rowsOf(`
        SELECT ${bucket} AS bucket, ${FACETS}, count() AS n, grouping(${keys}) AS part ${from}
        GROUP BY GROUPING SETS (${keys.map((key) => `(${key})`)})
        ORDER BY n DESC, ${FACETS} LIMIT 10 BY part, bucket`);
      // A key's bit is clear in the rows that are grouped by it.
      return keys.map((_, i) =>
        rows.filter((row) => !(Number(row[5]) & (8 >> i))).map((row) => [row[i], row[4]]),
      );
    },
  };

  return {
    version,
    page,
    ways: Object.keys(ways),
    close: () => session.close(),

    load(file) {
      for (const [table, { order, indexes }] of Object.entries(TABLES)) {
        session.query(`DROP TABLE IF EXISTS ${table}`);
        fill(table, `(${[...columnsOf(), ...indexes]}) ENGINE = MergeTree ORDER BY ${order}`, file);
      }
    },

    bytes: () =>
      Object.fromEntries(
        rowsOf('SELECT table, sum(bytes_on_disk) FROM system.parts WHERE active GROUP BY table'),
      ),

    groups(table, search) {
      const { by, distinct } = search.groups;
      const figure = distinct ? `uniqExact(${distinct})` : 'count()';
      return rowsOf(
        `SELECT ${by}, ${figure} AS n ${fromWhere(table, search)} GROUP BY ${by} ORDER BY n DESC, ${by} LIMIT 10`,
      ).map((row) => row.map(String));
    },

    /** It is told the buckets, which we have to work out, and its count is their sum. */
    screen(table, way, search, { origin, seconds }) {
      const bucket = `intDiv(toUnixTimestamp(${search.own ? 'timestamp' : 'received_at'}) - ${origin}, ${seconds})`;
      const [buckets, ...facets] = ways[way](fromWhere(table, search), bucket).map((rows) =>
        rows.map(([value, count]) => [value, Number(count)]),
      );
      return {
        page: page(table, search),
        count: buckets.reduce((sum, [, count]) => sum + count, 0),
        histogram: Object.fromEntries(buckets),
        facets,
      };
    },
  };
}
