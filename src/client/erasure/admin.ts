import { AuditError, quote } from '../../errors.js';
import { restrictionInput } from '../event.js';
import {
  DeleteLogDocument,
  EraseEventsDocument,
  type EraseEventsMutation,
  ErasurePreviewDocument,
  type ErasurePreviewQuery,
  type HoldFragment as Hold,
  HoldsDocument,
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

export type { Hold, Redaction };
export type Erased = EraseEventsMutation['eraseEvents'];
export type ErasurePreview = ErasurePreviewQuery['erasurePreview'];
type Previewed = NonNullable<RetentionPreviewQuery['log']>;
export type RetentionPreview = Previewed['retentionPreview'] & Pick<Previewed, 'retentionDays' | 'held'>;

type InLog = RequestOptions & { readonly log?: string };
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
export interface Admin {
  previewErasure(query: string, options?: Which): Promise<ErasurePreview>;
  erase(query: string, options: EraseOptions): Promise<Erased>;
  /** With `redact`, under a change of the log's rules that is only tried. */
  previewRedaction(query: string, options?: Which & { readonly redact?: RedactInput }): Promise<Redaction>;
  /** Masks the secrets in stored events, by the log's present rules. */
  redact(query: string, options: EraseOptions): Promise<Redaction>;
  holds(options?: InLog): Promise<readonly Hold[]>;
  placeHold(reason: string, options?: InLog): Promise<Hold>;
  /** With a log's last hold gone, its retention applies again. */
  releaseHold(id: string, options?: RequestOptions & Expecting): Promise<Hold>;
  /** Null keeps events for good. The result also has the log's present `retentionDays`. */
  previewRetention(days: number | null, options?: InLog): Promise<RetentionPreview>;
  setRetention(days: number | null, options?: InLog & Expecting): Promise<void>;
  /** Gives the log's last checkpoint. */
  deleteLog(
    name: string,
    confirm: string,
    options?: RequestOptions & { readonly expectedCount?: number },
  ): Promise<{ size: number; note: string }>;
  recordReads(enabled: boolean, options?: InLog): Promise<void>;
  /** What is left out stays as it is. */
  updateLog(input: UpdateLogInput, options?: InLog): Promise<void>;
  updateField(field: string, input: UpdateFieldInput, options?: InLog): Promise<void>;
}

export function createAdmin(request: Request, defaultLog: string): Admin {
  const logOf = ({ log = defaultLog }: InLog): string => log;
  const expected = ({ expect }: Expecting) => ({ expectedCount: expect?.count, asOf: expect?.asOf });
  const which = (query: string, options: Which) => ({
    log: logOf(options),
    query,
    ignoreCase: options.ignoreCase,
    restriction: restrictionInput(options.restriction),
  });

  function found<T>({ log }: { readonly log?: T | null }, options: InLog): T {
    if (log) return log;
    throw new AuditError(
      'NOT_FOUND',
      `There is no log named ${quote(logOf(options))} that this credential may see.`,
    );
  }

  return {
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
      found(await request(HoldsDocument, { log: logOf(options) }, options), options).holds,
    placeHold: async (reason, options = {}) =>
      (await request(PlaceHoldDocument, { log: logOf(options), reason }, options)).placeHold,
    releaseHold: async (id, options = {}) =>
      (await request(ReleaseHoldDocument, { id, ...expected(options) }, options)).releaseHold,
    async previewRetention(days, options = {}) {
      const answer = await request(RetentionPreviewDocument, { log: logOf(options), days }, options);
      const { retentionPreview, ...present } = found(answer, options);
      return { ...retentionPreview, ...present };
    },
    async setRetention(days, options = {}) {
      await request(SetRetentionDocument, { log: logOf(options), days, ...expected(options) }, options);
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
    async recordReads(enabled, options = {}) {
      await request(SetRecordsReadsDocument, { log: logOf(options), enabled }, options);
    },
  };
}
