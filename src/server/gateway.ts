import type { Logger } from 'pino';
import { createAudit, type Audit } from '../audit/index.js';
import { DEFAULT_TUNING, type Tuning } from '../audit/tuning.js';
import { createAuth, type Auth } from '../auth/index.js';
import type { JwtSettings } from '../auth/jwt.js';
import { createFairness } from '../fairness/index.js';
import { openDatabase, type Database } from '../store/db/database.js';
import { migrate } from '../store/db/migrate.js';
import { adminKeyFile, keepSecret, reachDatabase } from './data-folder.js';
import { createHandlers, type Extensions, type Handlers } from './handlers.js';
import { createLogger } from './logging.js';
import { startSample } from './sample/index.js';
import { readSettings, type Environment, type SettingOptions, type Settings } from './settings.js';
import { loadKeyring, signingKeyFile } from './signing-key.js';

export interface GatewayOptions extends SettingOptions, Extensions {
  env?: Environment;
  logger?: Logger;
  tuning?: Partial<Tuning>;
  consoleDirectory?: string;
}

export interface Gateway extends Handlers {
  readonly adminKey: string;
  readonly settings: Settings;
  readonly logger: Logger;
  readonly db: Database;
  readonly auth: Auth;
  readonly audit: Audit;
}

type Closer = () => Promise<void>;

/** Opens each part in turn, and closes them in the opposite order: at the end, or when a later one fails. */
export async function openGateway(options: GatewayOptions): Promise<Gateway> {
  const {
    env = process.env,
    logger: parent,
    tuning: adjustments,
    consoleDirectory,
    authenticate,
    plugins,
    ...given
  } = options;
  const settings = readSettings(given, env);
  const logger = createLogger(settings, parent);
  const closers: Closer[] = [];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= closeAll(closers, logger));

  function keep<Part extends { close: Closer }>(part: Part): Part {
    closers.unshift(() => part.close());
    return part;
  }

  try {
    const { dataDir, forwardAllow } = settings;
    const { url, owned } = keep(await reachDatabase(settings, logger));
    if (!owned) {
      throw new Error(
        `Another auditql is using the embedded database in ${dataDir}. Stop it, or choose another ` +
          '--data-dir. Gateways share a database through DATABASE_URL.',
      );
    }
    const migrations = await migrate(url, settings);
    if (migrations.length > 0) logger.info({ migrations }, 'Migrated the database');

    const fairness = createFairness(logger);
    const db = keep(openDatabase({ url, logger, fairness, connections: settings.databaseConnections }));
    const keyring = keep(await loadKeyring(signingKeyFile(settings), db, logger));
    const adminKey = settings.adminKey ?? (await keepSecret(adminKeyFile(dataDir)));
    const tuning = {
      ...DEFAULT_TUNING,
      searchTimeoutMs: settings.searchSeconds * 1000,
      cacheBytes: settings.cacheMib * 2 ** 20,
      ...adjustments,
    };
    const auth = keep(
      createAuth({ db, adminKey, keyring, jwt: jwtOf(settings), logger, recheckMs: tuning.recheckMs }),
    );
    const { witnesses, minRetentionDays } = settings;
    const audit = keep(
      await createAudit({
        db,
        auth,
        fairness,
        logger,
        keyring,
        witnesses,
        minRetentionDays,
        dataDir,
        forwardAllow,
        tuning,
      }),
    );
    if (settings.sample) keep(await startSample(db, audit, logger));
    const parts = { settings, logger, db, auth, audit };
    const handlers = keep(createHandlers({ ...parts, consoleDirectory, authenticate, plugins }));
    return { ...parts, ...handlers, adminKey, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function jwtOf(settings: Settings): JwtSettings {
  const { jwtSecret, jwksUrl, jwtIssuer, jwtAudience, jwtRestrict: restrict, jwtRules: rules } = settings;
  return { secret: jwtSecret, jwksUrl, issuer: jwtIssuer, audience: jwtAudience, restrict, rules };
}

async function closeAll(closers: readonly Closer[], logger: Logger): Promise<void> {
  for (const close of closers) {
    await close().catch((error: unknown) =>
      logger.error({ err: error }, 'A part of the server did not close'),
    );
  }
}
