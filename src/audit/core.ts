import type { KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import type { Caller } from '../auth/caller.js';
import type { Auth } from '../auth/index.js';
import type { Database } from '../store/database.js';
import type { FindEvents } from '../store/find.js';
import type { Catalog } from './catalog.js';
import type { Door } from './door.js';
import type { Handles } from './handles.js';
import type { Logs } from './logs.js';
import type { Search, SearchRequest } from './search.js';
import type { Recorder } from './system-log.js';
import type { Tuning } from './tuning.js';

export interface AuditOptions {
  readonly db: Database;
  readonly auth: Auth;
  readonly logger: Logger;
  /** An Ed25519 private key. */
  readonly signingKey: KeyObject;
  readonly dataDir: string;
  readonly tuning?: Partial<Tuning> | undefined;
}

/** What the use cases are built from. */
export interface Core extends AuditOptions {
  readonly tuning: Tuning;
  readonly catalog: Catalog;
  readonly door: Door;
  readonly find: FindEvents;
  readonly logs: Logs;
  readonly handles: Handles;
  readonly record: Recorder;
  search(caller: Caller, request: SearchRequest): Promise<Search>;
}
