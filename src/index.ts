import type { Logger } from 'pino';
import { openGateway } from './server/gateway.js';
import type { Extensions } from './server/handlers.js';
import type { FetchHandler, NodeHandler } from './server/http/mount.js';
import type { UpgradeHandler } from './server/http/upgrade.js';
import { openServer } from './server/server.js';
import type { Environment, SettingOptions } from './server/settings.js';

export type { Identity } from './auth/identity.js';
export type { JwtRule } from './auth/rules.js';
export type { Authenticate } from './server/http/access.js';

export interface ServerOptions extends SettingOptions, Extensions {
  /** Where the settings that are left out are looked up. The default is `process.env`. */
  env?: Environment;
  /** Takes the server's logs, which otherwise go to standard error. */
  logger?: Logger;
}

export type GatewayOptions = Omit<ServerOptions, 'host' | 'port'>;

export interface Gateway {
  /** A request listener for Node's server, Express and the like. */
  readonly handle: NodeHandler;
  /** The same, for a runtime that speaks `Request` and `Response`. */
  readonly fetch: FetchHandler;
  /** A listener for the `upgrade` event of Node's server, which brings WebSockets. */
  readonly upgrade: UpgradeHandler;
  readonly adminKey: string;
  /** The one that was given, or else the embedded database's. An app needs it to call `auditql.enqueue`. */
  readonly databaseUrl: string;
  /** Lets requests finish, tells tails to reconnect, and stops the embedded PostgreSQL. */
  close(): Promise<void>;
}

export interface Server {
  readonly url: string;
  readonly adminKey: string;
  /** Lets requests finish, tells tails to reconnect, and stops the embedded PostgreSQL. */
  close(): Promise<void>;
}

/** Does what `auditql serve` does, but prints no greeting and leaves signals to the program that calls it. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { url, adminKey, close } = await openServer(options);
  return { url, adminKey, close };
}

/** The gateway with no port of its own, to mount in an app's server. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  const { handle, fetch, upgrade, adminKey, db, close } = await openGateway(options);
  return { handle, fetch, upgrade, adminKey, databaseUrl: db.url, close };
}
