import type { Logger } from 'pino';
import type { Auth } from '../auth/index.js';
import type { Keyring } from '../auth/keyring.js';
import type { Fairness } from '../fairness/index.js';
import type { Database } from '../store/db/database.js';
import type { SearchEngine } from '../store/search/index.js';
import type { Catalog } from './logs/catalog.js';
import type { ExpiringValues } from './expiring-values.js';
import type { SystemLog } from './logs/system-log.js';
import type { Witness } from './proofs/witness.js';
import type { Removals } from './removals/removals.js';
import type { TrailBuilder } from './tenants/trail-builder.js';
import type { Tombstones } from './tombstones.js';
import type { Tuning } from './tuning.js';

export interface AuditOptions {
  readonly db: Database;
  readonly auth: Auth;
  readonly fairness: Fairness;
  readonly logger: Logger;
  readonly keyring: Keyring;
  readonly dataDir: string;
  readonly witnesses?: readonly Witness[] | undefined;
  /** No log's retention may be shorter. */
  readonly minRetentionDays?: number | undefined;
  /** The networks that forwarders may reach though they are not public. */
  readonly forwardAllow?: readonly string[] | undefined;
  readonly tuning: Tuning;
}

/** What the use cases are built from. */
export interface Services extends AuditOptions, SystemLog {
  readonly catalog: Catalog;
  readonly engine: SearchEngine;
  readonly expiringValues: ExpiringValues;
  readonly tombstones: Tombstones;
  /** Await it before reading what a restore could have brought back. */
  readonly reapplied: Removals['reapplied'];
  /** Await it before removing events. */
  readonly extendTrails: TrailBuilder['extend'];
}
