// The driver reads every result as text, in which bytes are twice as long and must be decoded. `COPY` sends them as they are.
import pg from 'pg';
import { raw, type Sql } from './sql.js';

const OPENING = 'COPY (';
/** Before the first row: a signature, flags, and the length of an extension that is empty. */
const HEADER_BYTES = 19;

/** The `SELECT` gives a `float8` and then some `bytea`s. */
export type BinaryRow = [key: number, ...cells: (Buffer | null)[]];

/** Makes a `SELECT` of `BinaryRow`s. `COPY` takes no parameters, so the text may hold only numbers, and names that the product made up. */
export function asBinary(select: string): Sql {
  return raw(`${OPENING}${select}) TO STDOUT (FORMAT binary)`);
}

export function isBinary({ text }: pg.QueryConfig): boolean {
  return text.startsWith(OPENING);
}

export function runBinary(client: pg.Client, { text }: pg.QueryConfig): Promise<pg.QueryResult> {
  const rows: BinaryRow[] = [];
  let start = HEADER_BYTES;

  /** The server sends a message for each row, and then one with -1 cells. The driver uses its memory again. */
  function handleCopyData({ chunk }: { chunk: Buffer }): void {
    const cells = chunk.readInt16BE(start);
    let at = start + 2 + 4 + 8;
    start = 0;
    if (cells < 0) return;
    const row: BinaryRow = [chunk.readDoubleBE(at - 8)];
    while (row.length < cells) {
      const length = chunk.readInt32BE(at);
      at += 4;
      const cell = length < 0 ? null : Buffer.allocUnsafe(length);
      if (cell) at += chunk.copy(cell, 0, at, at + length);
      row.push(cell);
    }
    rows.push(row);
  }

  return new Promise((resolve, reject) => {
    const query = new pg.Query(text, (error, result) =>
      error ? reject(error) : resolve({ ...result, rows } as pg.QueryResult),
    );
    client.query(Object.assign(query, { handleCopyData }));
  });
}
