import { pino, type Logger } from 'pino';
import { AuditError } from '../errors.js';
import type { Settings } from './settings.js';

/** The SQLSTATE classes that speak of the server, never of a value: connection, resources, shutdown, I/O. */
const ABOUT_THE_SERVER = /^(08|25|28|3D|53|57|58)...$|^42501$/;
const QUOTED = /["'`].*["'`]/s;

interface ErrorDescription {
  readonly type: string;
  readonly code?: unknown;
  readonly message?: string | undefined;
  readonly stack?: string[];
  readonly cause?: ErrorDescription | undefined;
}

/** Logs JSON lines to standard error, or to `parent`. Either way, errors are stripped of callers' text. */
export function createLogger({ logLevel }: Pick<Settings, 'logLevel'>, parent?: Logger): Logger {
  const base =
    parent ??
    pino(
      {
        level: logLevel,
        timestamp: pino.stdTimeFunctions.isoTime,
        formatters: { level: (level) => ({ level }) },
      },
      process.stderr,
    );
  return base.child({}, { serializers: { err: (error: unknown) => describeError(error) } });
}

/**
 * A message may quote an event, a query or a credential. So only those that we or the system wrote are kept,
 * less what they quote. For the rest, the type, code and stack say where to look.
 */
function describeError(error: unknown, depth = 0): ErrorDescription {
  if (!(error instanceof Error)) return { type: typeof error };
  const { code, meta } = error as { code?: unknown; meta?: { driverAdapterError?: { cause?: unknown } } };
  const { originalCode } = (meta?.driverAdapterError?.cause ?? {}) as { originalCode?: string };
  const trusted =
    error.constructor === Error || error instanceof AuditError || ABOUT_THE_SERVER.test(String(code));
  const frames = (error.stack ?? '').replace(error.message, '').split('\n');
  return {
    type: error.constructor.name,
    code: originalCode ?? code,
    message: trusted ? error.message.replace(QUOTED, '"…"') : undefined,
    stack: frames.filter((line) => line.startsWith('    at ')).map((line) => line.trim()),
    cause: error.cause === undefined || depth >= 3 ? undefined : describeError(error.cause, depth + 1),
  };
}
