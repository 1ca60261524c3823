import type { Logger } from 'pino';
import { openGateway } from './server/gateway.js';
import type { Environment, SettingOptions } from './server/settings.js';

export interface ServerOptions extends SettingOptions {
  /** Where the settings that are left out are looked up. The default is `process.env`. */
  env?: Environment;
  /** Takes the server's logs, which otherwise go to standard error. */
  logger?: Logger;
}

export interface Server {
  readonly url: string;
  readonly adminKey: string;
  /** Lets requests finish, tells tails to reconnect, and stops the embedded PostgreSQL. */
  close(): Promise<void>;
}

/** Does what `auditql serve` does, but prints no greeting and leaves signals to the program that calls it. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { url, adminKey, close } = await openGateway(options);
  return { url, adminKey, close };
}
