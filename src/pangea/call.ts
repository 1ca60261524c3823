import type { Log } from '../audit/event.js';
import type { Audit } from '../audit/index.js';
import type { Allowance } from '../audit/search/page.js';
import type { Caller } from '../auth/caller.js';
import { DEFAULT_LOG } from '../names.js';

/** One authenticated request. */
export interface Call {
  readonly caller: Caller;
  /** A retry has the id of the request that it repeats. */
  readonly id: string;
  readonly body: unknown;
  readonly allowance: Allowance;
  readonly userAgent: string;
  /** Where the client reached this server, such as `https://audit.example.com`. */
  readonly origin: string;
  /** Aborts when the client leaves. */
  readonly signal: AbortSignal;
}

export interface Reply {
  /** Left out: `Success`. */
  readonly status?: string;
  readonly summary: string;
  readonly result: object | null;
  /** The request that is reported on, when that is not this one. */
  readonly id?: string;
}

export type Handler = (call: Call) => Promise<Reply>;

/** `config_id` is a log's name. Without one, the credential's only log is meant, or else the default. */
export function logOf(audit: Audit, caller: Caller, configId: string | undefined): Promise<Log> {
  const only = caller.logs?.length === 1 ? caller.logs[0] : undefined;
  return audit.logs.get(caller, configId || (only ?? DEFAULT_LOG));
}
