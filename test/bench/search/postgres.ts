import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { COLUMNS, STRINGS } from './events.js';
import { inParallel } from './timing.js';

const TYPES = ['bigint', 'timestamptz', ...STRINGS.map(() => 'text'), 'timestamptz'];

/** The same search in SQL. `bind` turns a value into whatever stands for it. */
export function conditionOf({ field, text, exact, not, tenant }, bind) {
  const conditions = tenant ? [`tenant_id = ${bind(tenant)}`] : [];
  if (text !== undefined) {
    const value = bind(exact ? text : `%${text.replace(/[\\%_]/g, '\\$&')}%`);
    const term = (field ? [field] : STRINGS)
      .map((column) => `"${column}" ${exact ? '=' : 'LIKE'} ${value}`)
      .join(' OR ');
    conditions.push(not ? `NOT coalesce(${term}, false)` : `(${term})`);
  }
  return conditions.join(' AND ') || 'true';
}

/** Two ordinary tables, queried with no API in front: `plain` has a B-tree on each field, `trgm` a GIN too. */
export function openPostgres(url) {
  const poolWith = (options) =>
    new pg.Pool({ connectionString: url, idleTimeoutMillis: 0, options: `-c search_path=public ${options}` });
  const pool = poolWith('');
  const bitmapsOnly = poolWith('-c enable_indexscan=off -c enable_seqscan=off -c jit=off');
  const names = COLUMNS.map((name) => `"${name}"`);

  return {
    close: () => Promise.all([pool.end(), bitmapsOnly.end()]),
    query: async (text, values?) => (await pool.query(text, values)).rows,

    async load(file) {
      const statements = [];
      for (const table of ['plain', 'trgm']) {
        const columns = names.map((name, i) => `${name} ${TYPES[i]}`);
        await pool.query(`CREATE TABLE ${table} (${columns})`);
        const client = await pool.connect();
        await pipeline(createReadStream(file), client.query(copyFrom(`COPY ${table} FROM STDIN`)));
        client.release();
        await pool.query(`ALTER TABLE ${table} ADD PRIMARY KEY (position)`);
        for (const name of names.slice(2, -1)) {
          statements.push(`CREATE INDEX ON ${table} (${name}, position) WHERE ${name} IS NOT NULL`);
        }
      }
      await pool.query('CREATE EXTENSION pg_trgm');
      statements.unshift(
        ...STRINGS.map((name) => `CREATE INDEX gin_${name} ON trgm USING gin ("${name}" gin_trgm_ops)`),
      );
      await inParallel(2, statements.length, (i) => pool.query(statements[i]));
    },

    /** Left to itself, the planner may walk the primary key and ignore the GIN indexes. `forced` stops that. */
    async page(table, search, forced = false) {
      const values = [];
      const condition = conditionOf(search, (value) => `$${values.push(value)}`);
      const { rows } = await (forced ? bitmapsOnly : pool).query(
        `SELECT * FROM ${table} WHERE ${condition} ORDER BY position DESC LIMIT 50`,
        values,
      );
      return rows.map((row) => Number(row.position));
    },

    /** Gives the statement ready to send, so that making it is not timed. */
    insertOf(table, events) {
      const literal = (value) => (value === null ? 'NULL' : JSON.stringify(value));
      const text = `INSERT INTO ${table} SELECT * FROM unnest(${TYPES.map((type, i) => `$${i + 1}::${type}[]`)})`;
      return { text, values: COLUMNS.map((name) => `{${events.map((event) => literal(event[name]))}}`) };
    },
  };
}
