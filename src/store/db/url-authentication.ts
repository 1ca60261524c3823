import { TLSSocket } from 'node:tls';
import type pg from 'pg';
import type { ConnectionSettings } from './url.js';

const BOUND_SCRAM = 'SCRAM-SHA-256-PLUS';

/** The driver's event for each of the server's requests, and its name in `require_auth`. */
const METHODS = {
  authenticationCleartextPassword: 'password',
  authenticationMD5Password: 'md5',
  authenticationSASL: 'scram-sha-256',
};

export class AuthenticationRefused extends Error {}

/**
 * Holds a connection to `channel_binding` and `require_auth`, of which the driver knows nothing. A request
 * that they forbid cuts the connection before it is answered. Call the result once the driver has connected:
 * it throws if the server let us in without the proof that was asked for.
 */
export function guardAuthentication(
  connection: pg.Connection,
  { channelBinding, authMethods }: ConnectionSettings,
): () => void {
  let method = 'none';
  let bound = false;
  let finished = false;

  function problem(): Error | undefined {
    if (channelBinding === 'require' && !bound)
      return new AuthenticationRefused(
        'channel_binding is required, but the server does not offer SCRAM over TLS',
      );
    if (authMethods.includes(method)) return undefined;
    return new AuthenticationRefused(
      `the server authenticates by "${method}", which require_auth does not allow`,
    );
  }

  for (const [event, name] of Object.entries(METHODS)) {
    connection.on(event, ({ mechanisms }: { mechanisms?: string[] }) => {
      method = name;
      finished = false;
      bound = connection.stream instanceof TLSSocket && (mechanisms?.includes(BOUND_SCRAM) ?? false);
      const error = problem();
      if (!error) return;
      connection.stream.destroy();
      connection.emit('error', error);
    });
  }
  // The driver checks the server's signature in this message, and fails the connection if it is wrong.
  connection.on('authenticationSASLFinal', () => (finished = true));

  return () => {
    if (method === 'scram-sha-256' && !finished)
      throw new AuthenticationRefused('the server did not finish SCRAM');
    const error = problem();
    if (error) throw error;
  };
}
