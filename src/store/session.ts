import { connect } from 'node:net';
import type pg from 'pg';

/** What `pg` keeps of a connection and its types leave out. */
export type Session = pg.PoolClient & pg.Client & { processID: number; secretKey: number };

const CANCEL_REQUEST = 80877102;

/**
 * Sets a new connection up, and tells whether it is a session of our own. A pooler makes up the process id
 * that it greets us with, and would hand our settings to its other clients.
 */
export async function prepareSession(client: pg.ClientBase): Promise<boolean> {
  // Prisma sends and reads times with no zone. Poolers track these two settings for each client.
  await client.query(`SET TIME ZONE 'UTC'; SET DateStyle = 'ISO'`);
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  if (rows[0]?.pid !== (client as Session).processID) return false;

  // Compiling a long filter takes longer than running it, and cannot be cancelled.
  await client.query(
    `SET jit = off; SET random_page_cost = 1.1; SET default_transaction_isolation = 'read committed'`,
  );
  // Stops the searches of a gateway that was killed. Servers on Windows refuse it.
  await client.query(`SET client_connection_check_interval = '2s'`).catch(() => undefined);
  return true;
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
