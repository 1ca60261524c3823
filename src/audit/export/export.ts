import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { nextTurn } from '../../fairness/event-loop.js';
import { LIMITS } from '../../limits.js';
import type { PositionSet } from '../../proof/position-set.js';
import { askedIn, type Clause, readClause } from '../../query/clause.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { and, conjuncts } from '../../query/filter.js';
import { credentialFilter, intersect } from '../../query/restriction.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import type { Services } from '../services.js';
import type { AuditEvent } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';
import type { OpenSearch, Search, SearchRequest } from '../search/search.js';
import type { Retention } from '../retention/expiry.js';
import { tenantsOf } from '../retention/rules.js';
import { hasTenants } from '../tenants/rules.js';
import type { Trails } from '../tenants/trails.js';
import { createDownloadLinks, type DownloadLink, type DownloadLinks } from './download-links.js';
import { type ProveLines, startProving } from './proving.js';

export interface ExportRequest extends Pick<
  SearchRequest,
  'log' | 'start' | 'end' | 'timeField' | 'order' | 'snapshot'
> {
  readonly clause: Clause;
  readonly format: 'ndjson' | 'csv';
  readonly proofs: boolean;
}

/** An event as it is exported: `received_at`, its fields, and its proof if that was asked for. */
export type ExportedEvent = Readonly<Record<string, unknown>>;

export interface Export {
  readonly search: Search;
  /** Undefined if counting took longer than a search may. */
  readonly count: number | undefined;
  readonly pages: AsyncIterable<ExportedEvent[]>;
}

export interface PagesOptions {
  /** For the record in the `system` log, as is `details`. */
  readonly format: string;
  readonly details?: object;
  readonly signal?: AbortSignal | undefined;
  /** Left out: every match, oldest first. */
  readonly source?: AsyncIterable<AuditEvent[]> | undefined;
}

export interface Exports {
  readonly links: DownloadLinks;
  /** Checks the request and fixes its snapshot. The link is good for one `redeem`. */
  prepare(caller: Caller, request: ExportRequest): Promise<DownloadLink & { readonly notices: string[] }>;
  redeem(id: string): Promise<{ caller: Caller; payload: ExportRequest }>;
  open(caller: Caller, request: ExportRequest, signal: AbortSignal): Promise<Export>;
  /** Records the export before any event leaves, and throws once the credential expires or is revoked. */
  pages(caller: Caller, search: Search, options: PagesOptions): AsyncGenerator<AuditEvent[]>;
}

const LINK = { kind: 'export', seconds: 60, once: true };

interface Parts {
  readonly search: OpenSearch;
  readonly proofs: Proofs;
  readonly retention: Retention;
  readonly trails: Trails;
}

export function createExports(
  services: Services,
  { search: openSearch, proofs, retention, trails }: Parts,
): Exports {
  const links = createDownloadLinks(services);

  function searchFor(caller: Caller, request: ExportRequest, signal?: AbortSignal): Promise<Search> {
    if (request.proofs && request.format !== 'ndjson') {
      throw new AuditError(
        'BAD_USER_INPUT',
        'Only NDJSON can carry proofs. Leave out the proofs or the format.',
      );
    }
    return openSearch(caller, { ...request, signal });
  }

  async function* pages(caller: Caller, search: Search, options: PagesOptions): AsyncGenerator<AuditEvent[]> {
    const { format, details, signal, source = search.stream() } = options;
    let ended: AuditError | undefined;
    const stopWatching = services.auth.watch(caller, (error) => (ended = error));
    try {
      await services.record(caller, {
        action: 'log.export',
        target: search.log.name,
        message: `Began an export of the log ${search.log.name} as ${format}`,
        new: {
          format,
          ...details,
          size: search.size,
          credentialRestriction: caller.restriction ?? undefined,
        },
      });
      for await (const events of source) {
        // Writing a batch out is a long step.
        await nextTurn(search.tenant);
        signal?.throwIfAborted();
        if (ended) throw ended;
        yield events;
      }
    } finally {
      stopWatching();
    }
  }

  async function open(caller: Caller, request: ExportRequest, signal: AbortSignal): Promise<Export> {
    const search = await searchFor(caller, request, signal);
    // What is hidden from it must be signed for, or the file could not be shown complete.
    if (request.proofs && !caller.restriction && search.log.tenants.size > 0)
      await retention.catchUp(search.log);
    const count = await search.count().catch((error: unknown) => {
      if (error instanceof AuditError && error.code === 'LIMIT_EXCEEDED') return undefined;
      throw error;
    });
    const { format, clause, start, end, order } = request;
    const timeField = search.timeField === RECEIVED_AT ? undefined : search.timeField;
    const details = { ...askedIn(clause), start, end, timeField, count, proofs: request.proofs };
    // A verifier takes lines that are out of log order for tampering.
    const source = search.stream({ newestFirst: order === 'NEWEST_FIRST', inLogOrder: request.proofs });

    const restriction = intersect(clause.restriction, caller.restriction ?? {});
    const scope = { query: '', ...askedIn({ ...clause, restriction }), ...search.window, timeField };
    const tenant = request.proofs ? wholeTenantOf(caller, clause, search) : undefined;
    const closeTrail =
      tenant === undefined
        ? undefined
        : (logSize: number, exported: PositionSet) =>
            // A trail that cannot be vouched for costs the file only its claim to be complete.
            trails.closing({ caller, log: search.log, tenant, logSize }, exported).catch((error: unknown) => {
              if (error instanceof AuditError && error.details.reason === 'MISSING_EVENT') return undefined;
              throw error;
            });
    let prove: ProveLines | undefined;

    async function linesOf(events: readonly AuditEvent[], isLast: boolean): Promise<ExportedEvent[]> {
      prove ??= request.proofs
        ? await startProving(services.db, proofs, search, scope, closeTrail)
        : undefined;
      return (
        prove?.(events, isLast) ??
        events.map((event) => ({ [RECEIVED_AT]: event.receivedAt, ...event.fields }))
      );
    }

    async function* exported(): AsyncGenerator<ExportedEvent[]> {
      let sent = 0;
      // The last line signs for them all, so each page's last event waits until it is known whether more follow.
      let last: AuditEvent[] = [];
      for await (const events of pages(caller, search, { format, details, signal, source })) {
        const ready = [...last, ...events];
        last = request.proofs ? ready.splice(-1) : [];
        if (ready.length > 0) yield await linesOf(ready, false);
        sent += events.length;
      }
      if (sent !== (count ?? sent))
        throw new AuditError('CONFLICT', 'Some events expired or were erased during the export.');
      if (last.length > 0) yield await linesOf(last, true);
    }

    return { search, count, pages: exported() };
  }

  return {
    links,
    pages,
    open,
    redeem: (id) => links.redeem(id, LINK),
    async prepare(caller, request) {
      const search = await searchFor(caller, request);
      const link = await links.issue(caller, { ...request, snapshot: search.snapshot }, search, LINK);
      return { ...link, notices: search.notices };
    },
  };
}

/** The tenant of which an export has every event, and nothing else. */
function wholeTenantOf({ restriction }: Caller, clause: Clause, { log, window }: Search): string | undefined {
  if ((window.start ?? window.end) !== undefined || !hasTenants(log)) return undefined;
  const filter = and([credentialFilter(restriction, log.fields), readClause(clause, log.fields).filter]);
  const [tenant, ...others] = tenantsOf(filter) ?? [];
  const isBare = conjuncts(filter).every((term) => term.kind === 'equals' && term.field === TENANT_FIELD);
  return isBare && others.length === 0 && tenant && tenant.length <= LIMITS.tenantLength ? tenant : undefined;
}
