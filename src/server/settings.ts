import { resolve } from 'node:path';
import { z } from 'zod';
import { isNetwork } from '../audit/forwarders/destination/addresses.js';
import { readWitness } from '../audit/proofs/witness.js';
import { DEFAULT_TUNING } from '../audit/tuning.js';
import { jwtRulesSetting, type JwtRule } from '../auth/rules.js';
import { DEFAULT_DATA_DIR } from '../names.js';
import { FIELD_NAME } from '../query/fields.js';
import { BASE_PATH } from './http/paths.js';

/** Whatever is left out is read from the environment. docs/settings.md explains each. */
export interface SettingOptions {
  /** 0 picks a free one. */
  port?: number;
  host?: string;
  /** Where the gateway is mounted, as clients see it: `/audit`. */
  basePath?: string;
  dataDir?: string;
  sample?: boolean;
  databaseUrl?: string;
  databaseConnections?: number;
  /** Lets a first start make tables in a database that has a publication FOR ALL TABLES. */
  allowPublication?: boolean;
  adminKey?: string;
  signingKeyFile?: string;
  /** C2SP witnesses, each as its URL and its key with a space between. */
  witnesses?: readonly string[];
  /** No log's retention may be shorter. */
  minRetentionDays?: number;
  jwtSecret?: string;
  jwksUrl?: string;
  jwtIssuer?: string;
  jwtAudience?: string;
  /** Each restricted field, to the claim that holds its value. */
  jwtRestrict?: Readonly<Record<string, string>>;
  /** What outside JWTs may do: a list of rules, its JSON, or the path of a file that holds it. */
  jwtRules?: readonly JwtRule[] | string;
  allowedOrigins?: readonly string[];
  frameAncestors?: readonly string[];
  /** Networks that forwarders may reach though they are not public. */
  forwardAllow?: readonly string[];
  requestsPerSecond?: number;
  searchesAtOnce?: number;
  maxCost?: number;
  searchSeconds?: number;
  /** For the columns that searches have read. */
  cacheMib?: number;
  shutdownDelaySeconds?: number;
  drainSeconds?: number;
  logLevel?: (typeof LOG_LEVELS)[number];
}

export type Environment = Readonly<Record<string, string | undefined>>;
export type Settings = z.output<typeof schema>;

/** The port and host have no variable: Kubernetes sets AUDITQL_PORT to a URL for a service named auditql. */
export const VARIABLES: Readonly<Partial<Record<keyof SettingOptions, string>>> = {
  basePath: 'AUDITQL_BASE_PATH',
  dataDir: 'AUDITQL_DATA_DIR',
  databaseUrl: 'DATABASE_URL',
  databaseConnections: 'AUDITQL_DATABASE_CONNECTIONS',
  allowPublication: 'AUDITQL_ALLOW_PUBLICATION',
  adminKey: 'AUDITQL_ADMIN_KEY',
  signingKeyFile: 'AUDITQL_SIGNING_KEY_FILE',
  witnesses: 'AUDITQL_WITNESSES',
  minRetentionDays: 'AUDITQL_MIN_RETENTION_DAYS',
  jwtSecret: 'AUDITQL_JWT_SECRET',
  jwksUrl: 'AUDITQL_JWKS_URL',
  jwtIssuer: 'AUDITQL_JWT_ISSUER',
  jwtAudience: 'AUDITQL_JWT_AUDIENCE',
  jwtRestrict: 'AUDITQL_JWT_RESTRICT',
  jwtRules: 'AUDITQL_JWT_RULES',
  allowedOrigins: 'AUDITQL_ALLOWED_ORIGINS',
  frameAncestors: 'AUDITQL_FRAME_ANCESTORS',
  forwardAllow: 'AUDITQL_FORWARD_ALLOW',
  requestsPerSecond: 'AUDITQL_REQUESTS_PER_SECOND',
  searchesAtOnce: 'AUDITQL_SEARCHES_AT_ONCE',
  maxCost: 'AUDITQL_MAX_COST',
  searchSeconds: 'AUDITQL_SEARCH_SECONDS',
  cacheMib: 'AUDITQL_CACHE_MIB',
  shutdownDelaySeconds: 'AUDITQL_SHUTDOWN_DELAY_SECONDS',
  drainSeconds: 'AUDITQL_DRAIN_SECONDS',
  logLevel: 'AUDITQL_LOG_LEVEL',
};

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
const ORIGIN = /^https?:\/\/([\w-]+(\.[\w-]+)*|\[[\da-f:]+\])(:\d{1,5})?\/?$/i;
const SECURE_URL = /^(https:\/\/|http:\/\/(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(\/|$))/;

const text = z.string('must be text').min(1, 'must not be empty');
const path = text.transform((value) => resolve(value));

function whole(least: number, most = 1_000_000_000): z.ZodType<number> {
  const problem = `must be a whole number from ${least} to ${most}`;
  const digits = (value: unknown): unknown =>
    typeof value === 'string' && /^\d+$/.test(value) ? +value : value;
  return z.preprocess(digits, z.int(problem).min(least, problem).max(most, problem));
}

function list(item: z.ZodType<string>): z.ZodType<string[]> {
  return z.preprocess((value) => (typeof value === 'string' ? commaList(value) : value), z.array(item));
}

function commaList(value: string): string[] {
  return value.split(',').flatMap((part) => part.trim() || []);
}

const basePath = z
  .string('must be text')
  .transform((value) => value.replace(/\/$/, ''))
  .refine((value) => value === '' || BASE_PATH.test(value), 'must be a path such as /audit');

const allowedOrigin = text
  .refine(
    (value) => value === '*' || (ORIGIN.test(value) && URL.canParse(value)),
    'must be * or a list of origins such as https://app.example.com',
  )
  .transform((value) => (value === '*' ? value : new URL(value).origin));

const frameAncestor = text.refine(
  (value) => ORIGIN.test(value.replace('://*.', '://')),
  'must be a list of origins such as https://app.example.com or https://*.example.com',
);

const PAIRS = 'must be field=claim pairs, each field once, such as tenant_id=org_id,actor=sub';
const claimsOfFields = z
  .preprocess(
    (value) =>
      typeof value === 'string'
        ? commaList(value).map((pair) => pair.split(/\s*=\s*/))
        : Object.entries(value ?? {}),
    z
      .array(z.tuple([z.string().regex(FIELD_NAME, PAIRS), z.string(PAIRS).min(1, PAIRS)], PAIRS))
      .min(1, PAIRS),
  )
  .refine((pairs) => new Map(pairs).size === pairs.length, PAIRS)
  .transform((pairs) => Object.fromEntries(pairs));

const schema = z
  .strictObject({
    port: whole(0, 65_535).default(4000),
    host: text.default('127.0.0.1'),
    basePath: basePath.default(''),
    dataDir: path.prefault(DEFAULT_DATA_DIR),
    sample: z.boolean('must be true or false').default(false),
    databaseUrl: text.regex(/^postgres(ql)?:\/\//, 'must begin with postgresql://').optional(),
    databaseConnections: whole(2, 1000).default(10),
    allowPublication: z.union([z.boolean(), z.stringbool()], 'must be true or false').default(false),
    adminKey: text.regex(/^[!-~]*$/, 'must be printable ASCII with no spaces').optional(),
    signingKeyFile: path.optional(),
    witnesses: list(
      text.refine(
        readWitness,
        "must list each witness's URL and key, such as https://w.example w.example+1a2b3c4d+BP…",
      ),
    )
      .transform((listed) => listed.map((each) => readWitness(each)!))
      .default([]),
    minRetentionDays: whole(1, 36_500).optional(),
    jwtSecret: text.refine((value) => Buffer.byteLength(value) >= 32, 'must be at least 32 bytes').optional(),
    jwksUrl: text
      .refine(
        (value) => SECURE_URL.test(value) && URL.canParse(value),
        'must be an https URL, or http on loopback',
      )
      .optional(),
    jwtIssuer: text.optional(),
    jwtAudience: text.optional(),
    jwtRestrict: claimsOfFields.optional(),
    jwtRules: jwtRulesSetting.optional(),
    allowedOrigins: list(allowedOrigin).default(['*']),
    frameAncestors: list(frameAncestor).default([]),
    forwardAllow: list(
      text.refine(isNetwork, 'must be a list of networks such as 10.0.0.0/8,fd00::/8'),
    ).default([]),
    requestsPerSecond: whole(1).default(20_000),
    searchesAtOnce: whole(1).default(256),
    maxCost: whole(1).default(500_000),
    searchSeconds: whole(1, 86_400).default(DEFAULT_TUNING.searchTimeoutMs / 1000),
    cacheMib: whole(0, 65_536).default(DEFAULT_TUNING.cacheBytes / 2 ** 20),
    shutdownDelaySeconds: whole(0, 3600).default(0),
    drainSeconds: whole(0, 3600).default(8),
    logLevel: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).default('info'),
  } satisfies Record<keyof SettingOptions, z.ZodType>)
  .refine(({ jwksUrl, jwtIssuer, jwtRules }) => !jwksUrl || (jwtIssuer && jwtRules), {
    path: ['jwksUrl'],
    message: `needs ${VARIABLES.jwtIssuer} and ${VARIABLES.jwtRules} too. A provider's token gets only what a rule gives it`,
  });

/** An option wins over its variable, and an empty variable is unset. Errors never show a value: some are secret. */
export function readSettings(options: SettingOptions, env: Environment): Settings {
  const given = new Map<string, unknown>(Object.entries(options).filter(([, value]) => value !== undefined));
  const sources = new Map<unknown, string>();
  for (const [name, variable] of Object.entries(VARIABLES)) {
    if (given.has(name) || !env[variable]) continue;
    given.set(name, env[variable]);
    sources.set(name, variable);
  }

  const result = schema.safeParse(Object.fromEntries(given));
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => {
    if (issue.code === 'unrecognized_keys') return `There is no setting named ${issue.keys.join(' or ')}.`;
    const [name] = issue.path;
    return `${sources.get(name) ?? `The ${String(name)} setting`} ${issue.message}.`;
  });
  throw new Error([...new Set(problems)].join('\n'));
}
