// The driver reads every result as text, in which bytes are twice as long and must be decoded. `COPY` sends them as they are.
import pg from 'pg';
import { raw, type Sql } from './sql.js';

const OPENING = 'COPY (';
/** Before the first row: a signature, flags, and the length of an extension that is empty. */
const HEADER_BYTES = 19;

/**
 * Makes a `SELECT` whose rows come as lists of `Buffer`s or nulls, in PostgreSQL's binary form. `COPY` takes no
 * parameters, so the text may hold only numbers, and names that the product made up.
 */
export function asBinary(select: string): Sql {
  return raw(`${OPENING}${select}) TO STDOUT (FORMAT binary)`);
}

export function isBinary({ text }: pg.QueryConfig): boolean {
  return text.startsWith(OPENING);
}

export function runBinary(client: pg.Client, { text }: pg.QueryConfig): Promise<pg.QueryResult> {
  const rows: (Buffer | null)[][] = [];
  let start = HEADER_BYTES;

  /** The server sends a message for each row, and then one with -1 cells. The driver uses its memory again. */
  function handleCopyData({ chunk }: { chunk: Buffer }): void {
    const row: (Buffer | null)[] = [];
    for (let cells = chunk.readInt16BE(start), at = start + 2; cells > 0; cells--) {
      const length = chunk.readInt32BE(at);
      at += 4;
      row.push(length < 0 ? null : Buffer.from(chunk.subarray(at, (at += length))));
    }
    if (row.length > 0) rows.push(row);
    start = 0;
  }

  return new Promise((resolve, reject) => {
    const query = new pg.Query(text, (error, result) =>
      error ? reject(error) : resolve({ ...result, rows } as pg.QueryResult),
    );
    client.query(Object.assign(query, { handleCopyData }));
  });
}
