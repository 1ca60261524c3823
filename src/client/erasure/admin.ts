import { restrictionInput } from '../event.js';
import { foundLog } from '../failure.js';
import {
  DeleteLogDocument,
  EraseEventsDocument,
  type EraseEventsMutation,
  ErasurePreviewDocument,
  type ErasurePreviewQuery,
  type HoldFragment as Hold,
  HoldsDocument,
  OriginOfDocument,
  type OriginOfQuery,
  PlaceHoldDocument,
  RedactEventsDocument,
  type RedactInput,
  type RedactionFragment as Redaction,
  RedactionPreviewDocument,
  ReleaseHoldDocument,
  UpdateFieldDocument,
  type UpdateFieldInput,
  RetentionPreviewDocument,
  type RetentionPreviewQuery,
  SetRecordsReadsDocument,
  SetRetentionDocument,
  UpdateLogDocument,
  type UpdateLogInput,
} from '../generated/graphql.js';
import type { SelectOptions } from '../selection.js';
import type { Request, RequestOptions } from '../transport.js';
import { createTenantAdmin, type InLog, type TenantAdmin } from './tenants.js';

export type { Hold, Redaction };
export type Erased = EraseEventsMutation['eraseEvents'];
export type ErasurePreview = ErasurePreviewQuery['erasurePreview'];
type Previewed = NonNullable<RetentionPreviewQuery['log']>;
export type RetentionPreview = Previewed['retentionPreview'] & Pick<Previewed, 'retentionDays' | 'held'>;

/** Left out: the whole log. */
type OfTenant = InLog & { readonly tenant?: string };
/** A number of days, null for good, or for a tenant `'inherit'`: as long as its log does. */
type Days = number | null | 'inherit';
type Which = InLog & Pick<SelectOptions, 'ignoreCase' | 'restriction'>;

/** A preview, which says how many events a change destroys. Left out: it must destroy none. */
type Expecting = { readonly expect?: { readonly count: number; readonly asOf?: string } };

export interface EraseOptions extends Which {
  /** It is signed and kept for good, so name nobody in it. */
  readonly reason: string;
  /** The preview's count. If another number of events match, nothing is erased. Left out: 0. */
  readonly expectedCount?: number;
}

/** An admin's ways to remove events, and to keep them from being removed. No change is sent twice. */
export interface Admin extends TenantAdmin {
  previewErasure(query: string, options?: Which): Promise<ErasurePreview>;
  erase(query: string, options: EraseOptions): Promise<Erased>;
  /** With `redact`, under a change of the log's rules that is only tried. */
  previewRedaction(query: string, options?: Which & { readonly redact?: RedactInput }): Promise<Redaction>;
  /** Masks the secrets in stored events, by the log's present rules. */
  redact(query: string, options: EraseOptions): Promise<Redaction>;
  holds(options?: InLog): Promise<readonly Hold[]>;
  placeHold(reason: string, options?: OfTenant): Promise<Hold>;
  /** With a log's last hold gone, its retention applies again. */
  releaseHold(id: string, options?: RequestOptions & Expecting): Promise<Hold>;
  /** The result also has the log's present `retentionDays`. */
  previewRetention(days: Days, options?: OfTenant): Promise<RetentionPreview>;
  setRetention(days: Days, options?: OfTenant & Expecting): Promise<void>;
  /** Gives the log's last checkpoint. */
  deleteLog(
    name: string,
    confirm: string,
    options?: RequestOptions & { readonly expectedCount?: number },
  ): Promise<{ size: number; note: string }>;
  /** The import and the file that an event came from. Null if it was not imported. */
  originOf(position: number, options?: InLog): Promise<OriginOfQuery['originOf']>;
  recordReads(enabled: boolean, options?: InLog): Promise<void>;
  /** What is left out stays as it is. */
  updateLog(input: UpdateLogInput, options?: InLog): Promise<void>;
  updateField(field: string, input: UpdateFieldInput, options?: InLog): Promise<void>;
}

export function createAdmin(request: Request, defaultLog: string): Admin {
  const logOf = ({ log = defaultLog }: InLog): string => log;
  const expected = ({ expect }: Expecting) => ({ expectedCount: expect?.count, asOf: expect?.asOf });
  // JSON would drop an undefined tenant, and the change would then be to the whole log. `setRetention` refuses a null.
  const whose = (options: OfTenant) => ({
    log: logOf(options),
    ...('tenant' in options && { tenant: options.tenant ?? null }),
  });
  const retention = (days: Days, options: OfTenant) => ({
    ...whose(options),
    ...(days === 'inherit' ? { inherit: true } : { days }),
  });
  const which = (query: string, options: Which) => ({
    log: logOf(options),
    query,
    ignoreCase: options.ignoreCase,
    restriction: restrictionInput(options.restriction),
  });

  return {
    ...createTenantAdmin(request, defaultLog),
    previewErasure: async (query, options = {}) =>
      (await request(ErasurePreviewDocument, which(query, options), options)).erasurePreview,
    async erase(query, { reason, expectedCount, ...options }) {
      const input = { ...which(query, options), reason, expectedCount };
      return (await request(EraseEventsDocument, { input }, options)).eraseEvents;
    },
    previewRedaction: async (query, { redact, ...options } = {}) =>
      (await request(RedactionPreviewDocument, { ...which(query, options), redact }, options))
        .redactionPreview,
    async redact(query, { reason, expectedCount, ...options }) {
      const input = { ...which(query, options), reason, expectedCount };
      return (await request(RedactEventsDocument, { input }, options)).redactEvents;
    },
    holds: async (options = {}) =>
      foundLog(await request(HoldsDocument, { log: logOf(options) }, options), logOf(options)).holds,
    placeHold: async (reason, options = {}) =>
      (await request(PlaceHoldDocument, { ...whose(options), reason }, options)).placeHold,
    releaseHold: async (id, options = {}) =>
      (await request(ReleaseHoldDocument, { id, ...expected(options) }, options)).releaseHold,
    async previewRetention(days, options = {}) {
      const answer = await request(RetentionPreviewDocument, retention(days, options), options);
      const { retentionPreview, ...present } = foundLog(answer, logOf(options));
      return { ...retentionPreview, ...present };
    },
    async setRetention(days, options = {}) {
      await request(SetRetentionDocument, { ...retention(days, options), ...expected(options) }, options);
    },
    deleteLog: async (log, confirm, options) =>
      (await request(DeleteLogDocument, { log, confirm, expectedCount: options?.expectedCount }, options))
        .deleteLog.checkpoint,
    async updateLog(input, options = {}) {
      await request(UpdateLogDocument, { log: logOf(options), input }, options);
    },
    async updateField(field, input, options = {}) {
      await request(UpdateFieldDocument, { log: logOf(options), field, input }, options);
    },
    originOf: async (position, options = {}) =>
      (await request(OriginOfDocument, { log: logOf(options), position }, options)).originOf,
    async recordReads(enabled, options = {}) {
      await request(SetRecordsReadsDocument, { log: logOf(options), enabled }, options);
    },
  };
}
