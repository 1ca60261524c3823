import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createClient, type Client, type ClientOptions } from '../client/index.js';
import { endpointOf } from '../client/transport.js';
import { AuditError } from '../errors.js';
import { ADMIN_KEY_FILE, DEFAULT_DATA_DIR } from '../names.js';

const DEFAULT_URL = 'http://127.0.0.1:4000';
/** `URL` has already turned other spellings, such as `127.1`, into these. */
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** A person is waiting, so it gives up soon. Long jobs ask for more `retries`. */
export function connect(options: Partial<ClientOptions> = {}): Client {
  return createClient({ ...connection(process.env), retries: 2, ...options });
}

/** Where client commands connect, and as whom. The admin key is never sent off this machine unasked. */
export function connection(env: NodeJS.ProcessEnv): { url: string; token: string } {
  const url = env.AUDITQL_URL || DEFAULT_URL;
  const { hostname } = endpointOf(url);
  if (env.AUDITQL_TOKEN) return { url, token: env.AUDITQL_TOKEN };
  // A script whose token came out empty must not go on as the admin.
  if (env.AUDITQL_TOKEN === '') throw noCredential('AUDITQL_TOKEN is set but empty. Give it a key or token.');
  if (!LOOPBACK.test(hostname)) {
    throw noCredential(
      `Set AUDITQL_TOKEN to a key or token for ${hostname}. The local admin key is not sent there.`,
    );
  }
  return { url, token: env.AUDITQL_ADMIN_KEY || localAdminKey(env.AUDITQL_DATA_DIR || DEFAULT_DATA_DIR) };
}

function localAdminKey(dataDir: string): string {
  const file = join(dataDir, ADMIN_KEY_FILE);
  try {
    return readFileSync(file, 'utf8').trim();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw noCredential(
      `${code === 'ENOENT' ? `There is no admin key in ${file}` : `Cannot read ${file} (${code})`}.\n` +
        'Set AUDITQL_TOKEN to a key or token, or AUDITQL_DATA_DIR to the data folder of `auditql serve`.',
    );
  }
}

function noCredential(message: string): AuditError {
  return new AuditError('UNAUTHENTICATED', message, { reason: 'NO_CREDENTIAL' });
}
