import { type Caller, requireScope } from '../../auth/caller.js';
import { tenantOf } from '../../auth/tenant.js';
import { AuditError, quote } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { and } from '../../query/filter.js';
import { isStorable } from '../../query/text.js';
import * as collect from '../../store/search/collect/index.js';
import type { Collector } from '../../store/search/index.js';
import { listTenants } from '../../store/tables/tenants.js';
import type { Log } from '../event.js';
import { ofTenants, unexpired } from '../retention/rules.js';
import { type PageRequest, readPaging } from '../search/paging.js';
import type { Services } from '../services.js';
import { currentAfterRemovals, selectionIn } from '../view.js';
import { checkTenant } from './rules.js';

/** One tenant of a log, as an admin sees it. Its events are counted only if that is asked for. */
export interface ListedTenant {
  readonly log: Log;
  readonly id: string;
  count(): Promise<number>;
  newestReceivedAt(): Promise<Instant | undefined>;
}

export interface TenantList {
  /** Any value that an event could have names a tenant, though it may have no events. */
  get(caller: Caller, log: Log, id: string): Promise<ListedTenant>;
  /** In the order of their bytes. */
  page(
    caller: Caller,
    log: Log,
    request: PageRequest,
  ): Promise<{ tenants: ListedTenant[]; hasNextPage: boolean; hasPreviousPage: boolean }>;
}

export const cursorOfTenant = (id: string): string => `t${Buffer.from(id).toString('base64url')}`;

export function createTenantList(services: Services): TenantList {
  const { db, engine } = services;

  async function open(
    caller: Caller,
    known: Log,
  ): Promise<{ log: Log; size: number; listed: (id: string) => ListedTenant }> {
    requireScope(caller, 'ADMIN');
    const current = await currentAfterRemovals(services, known);
    const { log, head } = current;
    async function ask<T>(id: string, collector: Collector<T>): Promise<T> {
      const own = ofTenants(log, [id]);
      const selection = await selectionIn(db, current, and([own, unexpired(log, db.clock.now(), own)]));
      return engine.open(selection, { tenant: tenantOf(caller) }).collect(collector);
    }
    const newest = collect.first({ limit: 1, descending: true, columns: [] });
    const listed = (id: string): ListedTenant => ({
      log,
      id,
      count: () => ask(id, collect.count()),
      newestReceivedAt: async () => (await ask(id, newest)).events[0]?.receivedAt,
    });
    return { log, size: head.size, listed };
  }

  return {
    async get(caller, known, id) {
      const { log, listed } = await open(caller, known);
      checkTenant(log, id);
      return listed(id);
    },

    async page(caller, known, request) {
      const { size: limit, fromEnd: descending } = readPaging(request);
      const [past, until] = (
        descending ? [request.before, request.after] : [request.after, request.before]
      ).map(readCursor);
      const { log, size, listed } = await open(caller, known);
      // A tenant is listed by its trail.
      if (past === undefined) await services.extendTrails(log, size);
      const read = await listTenants(db.pinned(log.epoch), log, { past, descending, limit: limit + 1 });
      const isBefore = (id: string): boolean =>
        until === undefined ||
        Buffer.compare(Buffer.from(id), Buffer.from(until)) * (descending ? -1 : 1) < 0;
      const ids = read.slice(0, limit).filter(isBefore);
      const [onward, backward] = [read.length > ids.length, past !== undefined];
      return {
        tenants: (descending ? ids.reverse() : ids).map(listed),
        hasNextPage: descending ? backward : onward,
        hasPreviousPage: descending ? onward : backward,
      };
    },
  };
}

function readCursor(cursor: string | null | undefined): string | undefined {
  if (cursor == null) return undefined;
  const id = Buffer.from(cursor.slice(1), 'base64url').toString();
  if (cursorOfTenant(id) === cursor && isStorable(id)) return id;
  throw new AuditError('BAD_USER_INPUT', `${quote(cursor)} is not a cursor of this list.`);
}
