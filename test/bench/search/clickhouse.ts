import { COLUMNS, STRINGS } from './events.js';
import { requirePeer } from './peers.js';
import { conditionOf } from './postgres.js';

/** One table for each way to index substrings. Every search is timed on all of them, and the best one counts. */
const INDEXES = {
  plain: undefined,
  ngrambf: 'ngrambf_v1(4, 65536, 2, 0) GRANULARITY 1',
  text: 'text(tokenizer = ngrams(4))',
};
const FEW_VALUES = ['action', 'status', 'tenant_id'];

export const quoted = (value) => `'${value.replace(/['\\]/g, '\\$&')}'`;

export function columnsOf() {
  const strings = STRINGS.map(
    (name) => `"${name}" ${FEW_VALUES.includes(name) ? 'LowCardinality(String)' : 'String'}`,
  );
  return [
    'position UInt32',
    `received_at DateTime64(6, 'UTC')`,
    ...strings,
    `timestamp DateTime64(6, 'UTC')`,
  ];
}

export function openSession(folder) {
  const session = new (requirePeer('chdb').Session)(folder);
  const rowsOf = (text) =>
    session.query(text, 'JSONCompactEachRow').split('\n').filter(Boolean).map(JSON.parse);
  return {
    session,
    rowsOf,
    version: rowsOf('SELECT version()')[0][0],
    fill(table, definition, file) {
      session.query(`CREATE TABLE ${table} ${definition}`);
      session.query(`INSERT INTO ${table} SELECT * FROM file(${quoted(file)}, TSV, ${quoted(String(columnsOf()))})
        SETTINGS date_time_input_format = 'best_effort'`);
      session.query(`OPTIMIZE TABLE ${table} FINAL`);
    },
  };
}

export function openClickhouse(folder) {
  const { session, rowsOf, version, fill } = openSession(folder);

  return {
    tables: Object.keys(INDEXES),
    version,
    close: () => session.close(),

    load(file) {
      for (const [table, index] of Object.entries(INDEXES)) {
        const indexes = index ? STRINGS.map((name) => `INDEX ${name}_grams "${name}" TYPE ${index}`) : [];
        fill(table, `(${[...columnsOf(), ...indexes]}) ENGINE = MergeTree ORDER BY position`, file);
      }
    },

    page(table, search) {
      const select = `SELECT ${COLUMNS.map((name) => `"${name}"`)} FROM ${table}`;
      return rowsOf(`${select} WHERE ${conditionOf(search, quoted)} ORDER BY position DESC LIMIT 50`).map(
        ([at]) => at,
      );
    },

    /** The buckets are `seconds` wide, from `origin` in seconds since 1970. */
    overview(field, origin, seconds) {
      const bucket = `intDiv(toUnixTimestamp(received_at) - ${origin}, ${seconds})`;
      const counts = rowsOf(`SELECT ${bucket} AS bucket, count() FROM plain GROUP BY bucket ORDER BY bucket`);
      const facet = rowsOf(
        `SELECT ${field}, count() AS n FROM plain GROUP BY ${field} ORDER BY n DESC, ${field} LIMIT 10`,
      );
      return {
        totalCount: Number(rowsOf('SELECT count() FROM plain')[0][0]),
        histogram: counts.map(([, count]) => Number(count)),
        facet: facet.map(([value, count]) => ({ value, count: Number(count) })),
      };
    },
  };
}
