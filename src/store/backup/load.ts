import { createReadStream } from 'node:fs';
import { pipeline as connectStreams } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import pg from 'pg';
import copy from 'pg-copy-streams';
import { type DumpedTable, fileOf } from './dump.js';

const NEWLINE = 10;

/** Runs statements in one transaction. */
export type Step = <T>(statements: (client: pg.Client) => Promise<T>) => Promise<T>;

/** Copies a table's file into it, at most `rowsAStep` rows in each step. */
export async function loadTable(
  step: Step,
  folder: string,
  table: DumpedTable,
  rowsAStep = Infinity,
): Promise<void> {
  const file = fileOf(folder, table);
  const name = `auditql.${pg.escapeIdentifier(table.name)}`;
  const statement = `COPY ${name} (${table.columns.map(pg.escapeIdentifier)}) FROM STDIN`;
  // A failure of either stream reaches the reader of the last.
  const text = connectStreams(createReadStream(file), createGunzip(), () => undefined);
  const lines = linesOf(text);
  let loaded = 0;
  try {
    while (!lines.ended()) {
      loaded += await step(async (client) => {
        const rows = client.query(copy.from(statement));
        await pipeline(lines.take(rowsAStep), rows);
        return rows.rowCount;
      });
    }
    if (loaded !== table.rows) throw new Error(`it holds ${loaded} rows, not ${table.rows}`);
  } catch (cause) {
    throw new Error(`Could not restore ${file}: ${(cause as Error).message}. Nothing was changed.`, {
      cause,
    });
  } finally {
    text.destroy();
  }
  if (loaded > 0) await analyze(step, name);
}

/** Partition by partition, since a table's own `ANALYZE` would lock them all with their indexes. */
async function analyze(step: Step, table: string): Promise<void> {
  const { rows } = await step((client) =>
    client.query<{ name: string }>(
      'SELECT inhrelid::regclass AS name FROM pg_inherits WHERE inhparent = $1::regclass',
      [table],
    ),
  );
  for (const { name } of rows.length > 0 ? rows : [{ name: table }])
    await step((client) => client.query(`ANALYZE ${name}`));
}

/** In the text format of `COPY`, a row is a line. */
function linesOf(source: AsyncIterable<Buffer>): {
  take(count: number): AsyncIterable<Buffer>;
  ended(): boolean;
} {
  const chunks = source[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.alloc(0);
  let ended = false;
  return {
    ended: () => ended,
    async *take(count) {
      while (count > 0) {
        if (rest.length === 0) {
          const next = await chunks.next();
          ended = next.done === true;
          if (ended) return;
          rest = next.value as Buffer;
        }
        let end = 0;
        while (count > 0 && end < rest.length) {
          const newline = rest.indexOf(NEWLINE, end);
          end = newline < 0 ? rest.length : newline + 1;
          if (newline >= 0) count--;
        }
        yield rest.subarray(0, end);
        rest = rest.subarray(end);
      }
    },
  };
}
