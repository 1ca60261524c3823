import type { StoredLog } from '../events/layout.js';
import { type Client, openClient } from './client.js';
import { openSession } from './session.js';
import { type Sql, sql } from './sql.js';

/** A wake-up carries no event. Losing one only delays a tail until the next poll. */
export interface WakeUps {
  /** False while the connection is down, and behind a pooler. */
  listening(): boolean;
  close(): void;
}

const CHANNEL = 'auditql';
const CONNECT_MS = 5000;
const RECONNECT_MS = 1000;

export function announceAppend(log: StoredLog): Sql {
  return sql`SELECT pg_notify(${CHANNEL}, ${String(log.id)})`;
}

/** Calls `appended` with a log's id after each commit to it, by any gateway. */
export function listenForAppends(url: string, appended: (logId: number) => void): WakeUps {
  let client: Client | undefined;
  let retry: NodeJS.Timeout | undefined;
  let listening = false;
  let wanted = true;

  async function connect(): Promise<void> {
    const opening = openClient(url, CONNECT_MS, { application_name: 'auditql listener' });
    const attempt = (client = await opening.catch(() => undefined));
    const lost = (): void => {
      if (client !== attempt) return;
      drop();
      if (wanted) retry = setTimeout(() => void connect(), RECONNECT_MS).unref();
    };
    if (!attempt || !wanted) return lost();
    attempt.on('error', lost).on('end', lost);
    attempt.on('notification', ({ payload }) => appended(Number(payload)));
    try {
      if (!(await openSession(attempt)).isOwn) return drop();
      await attempt.query(`LISTEN ${CHANNEL}`);
      listening = client === attempt;
    } catch {
      lost();
    }
  }

  function drop(): void {
    // A polite end would wait on a server that does not answer.
    const dropped = client;
    client = undefined;
    listening = false;
    void dropped?.end().catch(() => undefined);
    dropped?.connection.stream.destroy();
  }

  void connect();
  return {
    listening: () => listening,
    close() {
      wanted = false;
      clearTimeout(retry);
      drop();
    },
  };
}
