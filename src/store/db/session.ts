import type pg from 'pg';
import { isBinary, runBinary } from './binary.js';
import { cancelStatement, type Client, socketOf } from './client.js';

/** A connection that has been set up. */
export interface Session {
  /** False behind a pooler, where the server may change between one transaction and the next. */
  readonly isOwn: boolean;
  /** With `prepare`, the server plans the statement only the first time, if the session is our own. */
  run(statement: pg.QueryConfig, prepare?: boolean): Promise<pg.QueryResult>;
  /** The server holds memory for each prepared statement until its session ends. */
  isWornOut(): boolean;
  /** Asks the server to stop the statement under way. It needs no free connection, and passes poolers. */
  cancel(): void;
  cut(): void;
}

const MAX_PREPARED = 100;
const MAX_PREPARED_LENGTH = 4096;

export async function openSession(client: Client): Promise<Session> {
  const isOwn = await setUp(client);
  const names = new Map<string, string>();
  return {
    isOwn,
    run(statement, prepare = false) {
      const { text } = statement;
      if (isBinary(statement)) return runBinary(client, statement);
      if (!prepare || !isOwn || text.length >= MAX_PREPARED_LENGTH) return client.query(statement);
      let name = names.get(text);
      if (!name) names.set(text, (name = `s${names.size}`));
      return client.query({ name, ...statement });
    },
    isWornOut: () => names.size >= MAX_PREPARED,
    cancel: () => cancelStatement(client),
    cut: () => socketOf(client).destroy(),
  };
}

/** A pooler makes up the process id that it greets us with, and would hand our settings to its other clients. */
async function setUp(client: Client): Promise<boolean> {
  // Poolers track these two settings for each client.
  await client.query(`SET TIME ZONE 'UTC'; SET DateStyle = 'ISO'`);
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  if (rows[0]?.pid !== client.processID) return false;

  await client.query(`
    SET default_transaction_isolation = 'read committed';
    -- A policy that would hide rows fails the statement, so that no answer is silently short.
    SET row_security = off;
    SET random_page_cost = 1.1;
    -- Compiling a long filter takes longer than running it, and cannot be cancelled.
    SET jit = off;
    -- A plan that was fixed while its table was nearly empty must still be good when it is full.
    SET enable_seqscan = off`);
  // Stops the searches of a gateway that was killed. Servers on Windows refuse it.
  await client.query(`SET client_connection_check_interval = '2s'`).catch(() => undefined);
  return true;
}
