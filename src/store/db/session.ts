import { connect } from 'node:net';
import type pg from 'pg';
import { restoreValues } from './bulky-values.js';
import { FIXED_PLAN } from './sql.js';

/** What `pg` keeps of a connection and its types leave out. */
export type Session = pg.PoolClient & pg.Client & { processID: number; secretKey: number };

const CANCEL_REQUEST = 80877102;
const MAX_PREPARED = 100;
const MAX_PREPARED_LENGTH = 4096;

/** For each session of our own, the names of its prepared statements. */
const prepared = new WeakMap<pg.ClientBase, Map<string, string>>();

/**
 * Sets a new connection up, and tells whether it is a session of our own. A pooler makes up the process id
 * that it greets us with, and would hand our settings to its other clients.
 */
export async function prepareSession(client: pg.ClientBase): Promise<boolean> {
  // Prisma sends and reads times with no zone. Poolers track these two settings for each client.
  await client.query(`SET TIME ZONE 'UTC'; SET DateStyle = 'ISO'`);
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  if (rows[0]?.pid !== (client as Session).processID) return false;

  await client.query(`
    SET default_transaction_isolation = 'read committed';
    SET random_page_cost = 1.1;
    -- Compiling a long filter takes longer than running it, and cannot be cancelled.
    SET jit = off;
    -- A plan that was fixed while its table was nearly empty must still be good when it is full.
    SET enable_seqscan = off`);
  // Stops the searches of a gateway that was killed. Servers on Windows refuse it.
  await client.query(`SET client_connection_check_interval = '2s'`).catch(() => undefined);
  prepared.set(client, new Map());
  return true;
}

/** Runs a statement, by name if it has a fixed plan and the session is our own. */
export function runOn(client: pg.ClientBase, statement: pg.QueryConfig): Promise<pg.QueryResult> {
  const { text } = statement;
  const names =
    text.startsWith(FIXED_PLAN) && text.length < MAX_PREPARED_LENGTH ? prepared.get(client) : undefined;
  if (names && !names.has(text)) names.set(text, `s${names.size}`);
  return client.query({ ...statement, values: restoreValues(statement), name: names?.get(text) });
}

/** The server holds memory for each prepared statement until its session ends. */
export function isWornOut(client: pg.ClientBase): boolean {
  return (prepared.get(client)?.size ?? 0) >= MAX_PREPARED;
}

/** Asks the server to stop the session's statement. It needs no free connection, and passes poolers. */
export function cancelStatement(session: Session): void {
  const request = Buffer.alloc(16);
  [16, CANCEL_REQUEST, session.processID, session.secretKey].forEach((n, i) =>
    request.writeInt32BE(n, i * 4),
  );
  const socket = session.host.startsWith('/')
    ? connect(`${session.host}/.s.PGSQL.${session.port}`)
    : connect(session.port, session.host);
  socket.on('error', () => undefined).setTimeout(5000, () => socket.destroy());
  // PgBouncer drops a request whose sender hangs up first.
  socket.resume().write(request);
}
