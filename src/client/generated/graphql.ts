import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
export type Maybe<T> = T | null;
export type InputMaybe<T> = Maybe<T>;
export type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
export type MakeOptional<T, K extends keyof T> = Omit<T, K> & { [SubKey in K]?: Maybe<T[SubKey]> };
export type MakeMaybe<T, K extends keyof T> = Omit<T, K> & { [SubKey in K]: Maybe<T[SubKey]> };
export type MakeEmpty<T extends { [key: string]: unknown }, K extends keyof T> = { [_ in K]?: never };
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
/** All built-in and custom scalars, mapped to their actual values */
export type Scalars = {
  ID: { input: string; output: string; }
  String: { input: string; output: string; }
  Boolean: { input: boolean; output: boolean; }
  Int: { input: number; output: number; }
  Float: { input: number; output: number; }
  DateTime: { input: string; output: string; }
  JSONObject: { input: Readonly<Record<string, unknown>>; output: Record<string, any>; }
  SafeInt: { input: number; output: number; }
  TimeBound: { input: string; output: string; }
};

export type CreateApiKeyInput = {
  expiresAt?: InputMaybe<Scalars['DateTime']['input']>;
  logs?: InputMaybe<Array<Scalars['String']['input']>>;
  name: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
  scopes: Array<Scope>;
};

export type CreateExportInput = {
  cursor?: InputMaybe<Scalars['String']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  format?: InputMaybe<ExportFormat>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log?: InputMaybe<Scalars['String']['input']>;
  order?: InputMaybe<Order>;
  proofs?: InputMaybe<Scalars['Boolean']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
};

export type CreateForwarderInput = {
  after?: InputMaybe<Scalars['String']['input']>;
  batchSeconds?: InputMaybe<Scalars['Int']['input']>;
  headers?: InputMaybe<Scalars['JSONObject']['input']>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  kind: ForwarderKind;
  log?: InputMaybe<Scalars['String']['input']>;
  name: Scalars['String']['input'];
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  savedQuery?: InputMaybe<Scalars['ID']['input']>;
  threshold?: InputMaybe<ThresholdInput>;
  token?: InputMaybe<Scalars['String']['input']>;
  url: Scalars['String']['input'];
};

export type CreateLogInput = {
  extraField?: InputMaybe<Scalars['String']['input']>;
  fields?: InputMaybe<Array<FieldInput>>;
  hashing?: InputMaybe<Hashing>;
  idField?: InputMaybe<Scalars['String']['input']>;
  name: Scalars['String']['input'];
  redact?: InputMaybe<RedactInput>;
  retentionDays?: InputMaybe<Scalars['Int']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
};

export type CreateTokenInput = {
  expiresInSeconds?: InputMaybe<Scalars['Int']['input']>;
  logs?: InputMaybe<Array<Scalars['String']['input']>>;
  restriction?: InputMaybe<Restriction>;
  scopes?: InputMaybe<Array<Scope>>;
  subject: Scalars['String']['input'];
  unrestricted?: InputMaybe<Scalars['Boolean']['input']>;
};

export type CredentialKind =
  | 'KEY'
  | 'TOKEN';

export type EraseEventsInput = {
  expectedCount?: InputMaybe<Scalars['SafeInt']['input']>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log?: InputMaybe<Scalars['String']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  reason: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
};

export type EventInput = {
  action?: InputMaybe<Scalars['String']['input']>;
  actor?: InputMaybe<Scalars['String']['input']>;
  fields?: InputMaybe<Scalars['JSONObject']['input']>;
  message?: InputMaybe<Scalars['String']['input']>;
  new?: InputMaybe<Scalars['String']['input']>;
  old?: InputMaybe<Scalars['String']['input']>;
  publicKey?: InputMaybe<Scalars['String']['input']>;
  receivedAt?: InputMaybe<Scalars['DateTime']['input']>;
  signature?: InputMaybe<Scalars['String']['input']>;
  source?: InputMaybe<Scalars['String']['input']>;
  status?: InputMaybe<Scalars['String']['input']>;
  target?: InputMaybe<Scalars['String']['input']>;
  tenantId?: InputMaybe<Scalars['String']['input']>;
  timestamp?: InputMaybe<Scalars['DateTime']['input']>;
};

export type ExpiryState =
  | 'BEHIND'
  | 'CURRENT'
  | 'NONE';

export type ExportFormat =
  | 'CSV'
  | 'NDJSON';

export type FieldInput = {
  name: Scalars['String']['input'];
  private?: InputMaybe<Scalars['Boolean']['input']>;
  required?: InputMaybe<Scalars['Boolean']['input']>;
  type: FieldType;
};

export type FieldType =
  | 'BOOLEAN'
  | 'DATETIME'
  | 'INTEGER'
  | 'NON_INDEXED_STRING'
  | 'STRING';

export type ForwarderKind =
  | 'DATADOG'
  | 'OTLP'
  | 'S3'
  | 'SLACK'
  | 'SPLUNK_HEC'
  | 'WEBHOOK';

export type ForwarderState =
  | 'ACTIVE'
  | 'FAILING'
  | 'GONE'
  | 'PAUSED'
  | 'REVOKED';

export type GroupOrder =
  | 'COUNT'
  | 'DISTINCT'
  | 'FIRST_AT'
  | 'LAST_AT';

export type Hashing =
  | 'PANGEA'
  | 'RFC6962';

export type ImportTotalsInput = {
  file: ImportedFileInput;
  first?: InputMaybe<Scalars['SafeInt']['input']>;
  last?: InputMaybe<Scalars['SafeInt']['input']>;
  skipped: Scalars['SafeInt']['input'];
  stored: Scalars['SafeInt']['input'];
};

export type ImportedEventInput = {
  fields: Scalars['JSONObject']['input'];
  file: Scalars['Int']['input'];
  receivedAt?: InputMaybe<Scalars['DateTime']['input']>;
};

export type ImportedFileInput = {
  name: Scalars['String']['input'];
  sha256: Scalars['String']['input'];
  size: Scalars['SafeInt']['input'];
};

export type Order =
  | 'NEWEST_FIRST'
  | 'OLDEST_FIRST';

export type RedactEventsInput = {
  expectedCount?: InputMaybe<Scalars['SafeInt']['input']>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log?: InputMaybe<Scalars['String']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  reason: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
};

export type RedactInput = {
  cards?: InputMaybe<Scalars['Boolean']['input']>;
  except?: InputMaybe<Array<Scalars['String']['input']>>;
  keys?: InputMaybe<Array<Scalars['String']['input']>>;
};

export type Restriction = {
  action?: InputMaybe<Array<Scalars['String']['input']>>;
  actor?: InputMaybe<Array<Scalars['String']['input']>>;
  fields?: InputMaybe<Scalars['JSONObject']['input']>;
  source?: InputMaybe<Array<Scalars['String']['input']>>;
  status?: InputMaybe<Array<Scalars['String']['input']>>;
  target?: InputMaybe<Array<Scalars['String']['input']>>;
  tenantId?: InputMaybe<Array<Scalars['String']['input']>>;
};

export type SaveQueryInput = {
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log?: InputMaybe<Scalars['String']['input']>;
  name: Scalars['String']['input'];
  query: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
  shared?: InputMaybe<Scalars['Boolean']['input']>;
};

export type Scope =
  | 'ADMIN'
  | 'FORWARD'
  | 'METRICS'
  | 'READ'
  | 'WRITE';

export type TenantState =
  | 'ACTIVE'
  | 'DELETED'
  | 'DELETING';

export type ThresholdInput = {
  by?: InputMaybe<Array<Scalars['String']['input']>>;
  count: Scalars['Int']['input'];
  distinct?: InputMaybe<Scalars['String']['input']>;
  withinSeconds: Scalars['Int']['input'];
};

export type UpdateFieldInput = {
  private?: InputMaybe<Scalars['Boolean']['input']>;
  required?: InputMaybe<Scalars['Boolean']['input']>;
};

export type UpdateForwarderInput = {
  after?: InputMaybe<Scalars['String']['input']>;
  batchSeconds?: InputMaybe<Scalars['Int']['input']>;
  headers?: InputMaybe<Scalars['JSONObject']['input']>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  name?: InputMaybe<Scalars['String']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  savedQuery?: InputMaybe<Scalars['ID']['input']>;
  threshold?: InputMaybe<ThresholdInput>;
  token?: InputMaybe<Scalars['String']['input']>;
  unrestricted?: InputMaybe<Scalars['Boolean']['input']>;
  url?: InputMaybe<Scalars['String']['input']>;
};

export type UpdateLogInput = {
  extraField?: InputMaybe<Scalars['String']['input']>;
  idField?: InputMaybe<Scalars['String']['input']>;
  redact?: InputMaybe<RedactInput>;
  timeField?: InputMaybe<Scalars['String']['input']>;
};

export type UpdateSavedQueryInput = {
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  name?: InputMaybe<Scalars['String']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  shared?: InputMaybe<Scalars['Boolean']['input']>;
  unrestricted?: InputMaybe<Scalars['Boolean']['input']>;
};

export type WhoamiQueryVariables = Exact<{ [key: string]: never; }>;


export type WhoamiQuery = { viewer: { subject: string } };

export type ForwarderNamesQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ForwarderNamesQuery = { forwarders: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, url: string }> } };

export type OriginOfQueryVariables = Exact<{
  log: Scalars['String']['input'];
  position: Scalars['SafeInt']['input'];
}>;


export type OriginOfQuery = { originOf?: { importId: string, flags: Record<string, any>, importedBy: string, importedAt: string, file: { name: string, size: number, sha256: string } } | null };

export type CountMatchesQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  order?: InputMaybe<Order>;
  after?: InputMaybe<Scalars['String']['input']>;
  upTo: Scalars['SafeInt']['input'];
}>;


export type CountMatchesQuery = { search: { totalCount: number } };

export type FacetOfMatchesQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  field: Scalars['String']['input'];
  first: Scalars['Int']['input'];
}>;


export type FacetOfMatchesQuery = { search: { notices: Array<string>, some: number, counts: Array<{ value: string, count: number }> } };

export type PathsOfMatchesQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  field: Scalars['String']['input'];
  first: Scalars['Int']['input'];
  containing?: InputMaybe<Scalars['String']['input']>;
}>;


export type PathsOfMatchesQuery = { search: { notices: Array<string>, some: number, counts: Array<{ value: string, count: number }> } };

export type SavedQueryNamesQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type SavedQueryNamesQuery = { savedQueries: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, shared: boolean, log: { name: string } }> } };

export type SearchAlertsQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  threshold: ThresholdInput;
  first?: InputMaybe<Scalars['Int']['input']>;
}>;


export type SearchAlertsQuery = { search: { notices: Array<string>, alerts: Array<{ id: string, values: Array<string | null>, count: number, distinct?: number | null, firstAt: string, lastAt: string, events: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> }> } };

export type ErasurePreviewQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  restriction?: InputMaybe<Restriction>;
}>;


export type ErasurePreviewQuery = { erasurePreview: { count: number, copies: number, notices: Array<string> } };

export type EraseEventsMutationVariables = Exact<{
  input: EraseEventsInput;
}>;


export type EraseEventsMutation = { eraseEvents: { count: number, notices: Array<string>, erasure?: { number: number, erasedAt: string, note: string } | null } };

export type HoldFragment = { id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string };

export type HoldsQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type HoldsQuery = { log?: { holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> } | null };

export type PlaceHoldMutationVariables = Exact<{
  log: Scalars['String']['input'];
  tenant?: InputMaybe<Scalars['String']['input']>;
  reason: Scalars['String']['input'];
}>;


export type PlaceHoldMutation = { placeHold: { id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string } };

export type ReleaseHoldMutationVariables = Exact<{
  id: Scalars['ID']['input'];
  expectedCount?: InputMaybe<Scalars['SafeInt']['input']>;
  asOf?: InputMaybe<Scalars['DateTime']['input']>;
}>;


export type ReleaseHoldMutation = { releaseHold: { id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string } };

export type RetentionPreviewQueryVariables = Exact<{
  log: Scalars['String']['input'];
  tenant?: InputMaybe<Scalars['String']['input']>;
  days?: InputMaybe<Scalars['Int']['input']>;
  inherit?: InputMaybe<Scalars['Boolean']['input']>;
}>;


export type RetentionPreviewQuery = { log?: { retentionDays?: number | null, held?: boolean | null, retentionPreview: { count: number, kept: number, before?: string | null, asOf: string } } | null };

export type SetRetentionMutationVariables = Exact<{
  log: Scalars['String']['input'];
  tenant?: InputMaybe<Scalars['String']['input']>;
  days?: InputMaybe<Scalars['Int']['input']>;
  inherit?: InputMaybe<Scalars['Boolean']['input']>;
  expectedCount?: InputMaybe<Scalars['SafeInt']['input']>;
  asOf?: InputMaybe<Scalars['DateTime']['input']>;
}>;


export type SetRetentionMutation = { setRetention: { retentionDays?: number | null } };

export type DeleteLogMutationVariables = Exact<{
  log: Scalars['String']['input'];
  confirm: Scalars['String']['input'];
  expectedCount?: InputMaybe<Scalars['SafeInt']['input']>;
}>;


export type DeleteLogMutation = { deleteLog: { checkpoint: { size: number, note: string } } };

export type SetRecordsReadsMutationVariables = Exact<{
  log: Scalars['String']['input'];
  enabled: Scalars['Boolean']['input'];
}>;


export type SetRecordsReadsMutation = { setRecordsReads: { recordsReads: boolean } };

export type RedactionFragment = { count: number, notices: Array<string>, paths: Array<{ path: string, count: number }> };

export type RedactionPreviewQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  restriction?: InputMaybe<Restriction>;
  redact?: InputMaybe<RedactInput>;
}>;


export type RedactionPreviewQuery = { redactionPreview: { count: number, notices: Array<string>, paths: Array<{ path: string, count: number }> } };

export type RedactEventsMutationVariables = Exact<{
  input: RedactEventsInput;
}>;


export type RedactEventsMutation = { redactEvents: { count: number, notices: Array<string>, paths: Array<{ path: string, count: number }> } };

export type TenantFragment = { name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> };

export type TenantsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type TenantsQuery = { log?: { tenants: { nodes: Array<{ name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> }>, pageInfo: { hasNextPage: boolean, endCursor?: string | null } } } | null };

export type OneTenantQueryVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
}>;


export type OneTenantQuery = { log?: { tenant: { name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> } } | null };

export type DeleteTenantMutationVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
  reason: Scalars['String']['input'];
  expectedCount?: InputMaybe<Scalars['SafeInt']['input']>;
}>;


export type DeleteTenantMutation = { deleteTenant: { name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> } };

export type AdmitTenantMutationVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
}>;


export type AdmitTenantMutation = { admitTenant: { name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> } };

export type ForwarderFragment = { id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, creatorRestriction: Record<string, any>, createdBy: string, createdAt: string, log: { name: string }, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null };

export type ForwarderWithStatusFragment = { id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, creatorRestriction: Record<string, any>, createdBy: string, createdAt: string, status: { state: ForwarderState, lag: number, lagSeconds: number, delivered: number, lastSuccessAt?: string | null, failures: number, lastError?: string | null, lastErrorAt?: string | null, refused: number, missedPositions: number, lostGroups: number, lateEvents: number, refusals: Array<{ eventId?: string | null, position: number, lastPosition: number, count: number, reason: string, at: string, cursor: string }> }, log: { name: string }, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null };

export type ListForwardersQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ListForwardersQuery = { forwarders: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, creatorRestriction: Record<string, any>, createdBy: string, createdAt: string, status: { state: ForwarderState, lag: number, lagSeconds: number, delivered: number, lastSuccessAt?: string | null, failures: number, lastError?: string | null, lastErrorAt?: string | null, refused: number, missedPositions: number, lostGroups: number, lateEvents: number, refusals: Array<{ eventId?: string | null, position: number, lastPosition: number, count: number, reason: string, at: string, cursor: string }> }, log: { name: string }, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null }> } };

export type GetForwarderQueryVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type GetForwarderQuery = { forwarder?: { id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, creatorRestriction: Record<string, any>, createdBy: string, createdAt: string, status: { state: ForwarderState, lag: number, lagSeconds: number, delivered: number, lastSuccessAt?: string | null, failures: number, lastError?: string | null, lastErrorAt?: string | null, refused: number, missedPositions: number, lostGroups: number, lateEvents: number, refusals: Array<{ eventId?: string | null, position: number, lastPosition: number, count: number, reason: string, at: string, cursor: string }> }, log: { name: string }, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null } | null };

export type CreateForwarderMutationVariables = Exact<{
  input: CreateForwarderInput;
}>;


export type CreateForwarderMutation = { createForwarder: { secret?: string | null, forwarder: { id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, creatorRestriction: Record<string, any>, createdBy: string, createdAt: string, log: { name: string }, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null } } };

export type UpdateForwarderMutationVariables = Exact<{
  id: Scalars['ID']['input'];
  input: UpdateForwarderInput;
}>;


export type UpdateForwarderMutation = { updateForwarder: { id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, creatorRestriction: Record<string, any>, createdBy: string, createdAt: string, log: { name: string }, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null } };

export type PauseForwarderMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type PauseForwarderMutation = { pauseForwarder: { id: string } };

export type ResumeForwarderMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type ResumeForwarderMutation = { resumeForwarder: { id: string } };

export type RotateForwarderSecretMutationVariables = Exact<{
  id: Scalars['ID']['input'];
  overlapSeconds?: InputMaybe<Scalars['Int']['input']>;
}>;


export type RotateForwarderSecretMutation = { rotateForwarderSecret: { secret?: string | null } };

export type TestForwarderMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type TestForwarderMutation = { testForwarder: { ok: boolean, error?: string | null } };

export type DeleteForwarderMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type DeleteForwarderMutation = { deleteForwarder: string };

export type FieldPartsFragment = { name: string, type: FieldType, required: boolean, private: boolean };

export type LogFieldsQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type LogFieldsQuery = { log?: { hashing: Hashing, retentionDays?: number | null, timeField: string, extraField?: string | null, idField?: string | null, fields: Array<{ name: string, type: FieldType, required: boolean, private: boolean }>, redact?: { keys: Array<string>, except: Array<string>, cards: boolean } | null } | null };

export type CreateMissingLogMutationVariables = Exact<{
  input: CreateLogInput;
}>;


export type CreateMissingLogMutation = { createLog: { id: string } };

export type AddMissingFieldsMutationVariables = Exact<{
  log: Scalars['String']['input'];
  fields: Array<FieldInput> | FieldInput;
}>;


export type AddMissingFieldsMutation = { addFields: { id: string } };

export type MakeSearchableMutationVariables = Exact<{
  log: Scalars['String']['input'];
  field: Scalars['String']['input'];
}>;


export type MakeSearchableMutation = { makeSearchable: { name: string, type: FieldType, required: boolean } };

export type UpdateLogMutationVariables = Exact<{
  log: Scalars['String']['input'];
  input: UpdateLogInput;
}>;


export type UpdateLogMutation = { updateLog: { timeField: string } };

export type UpdateFieldMutationVariables = Exact<{
  log: Scalars['String']['input'];
  field: Scalars['String']['input'];
  input: UpdateFieldInput;
}>;


export type UpdateFieldMutation = { updateField: { name: string, type: FieldType, required: boolean, private: boolean } };

export type ShownFragment = { id: string, position: number, receivedAt: string, fields: Record<string, any> };

export type EdgeFragment = { cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } };

export type AppendedFragment = { notices: Array<string>, repeats: Array<number>, edges: Array<{ cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } }> };

export type ProvableEdgeFragment = { node: { position: number, receivedAt: string, fields: Record<string, any>, envelope: string, signature?: string | null, publicKey?: string | null, imported: boolean, salts?: Record<string, any> | null, spelling?: Record<string, any> | null, redaction?: { note: string, record?: string | null } | null }, proof: { hashes: Array<string>, checkpoint: { note: string } } };

export type PageFragment = { notices: Array<string>, timeField: string, tailCursor: string, pageInfo: { hasNextPage: boolean }, edges: Array<{ cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } }> };

export type LogEventsMutationVariables = Exact<{
  events: Array<EventInput> | EventInput;
  log: Scalars['String']['input'];
  idempotencyKey: Scalars['String']['input'];
}>;


export type LogEventsMutation = { logEvents: { notices: Array<string>, repeats: Array<number>, edges: Array<{ cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } }> } };

export type LogProvableEventsMutationVariables = Exact<{
  events: Array<EventInput> | EventInput;
  log: Scalars['String']['input'];
  idempotencyKey: Scalars['String']['input'];
}>;


export type LogProvableEventsMutation = { logEvents: { indexes: Array<number>, notices: Array<string>, repeats: Array<number>, edges: Array<{ cursor: string, node: { position: number, receivedAt: string, fields: Record<string, any>, envelope: string, signature?: string | null, publicKey?: string | null, imported: boolean, salts?: Record<string, any> | null, spelling?: Record<string, any> | null, id: string, redaction?: { note: string, record?: string | null } | null }, proof: { hashes: Array<string>, checkpoint: { note: string } } }> } };

export type SearchPageQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  order?: InputMaybe<Order>;
  first: Scalars['Int']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type SearchPageQuery = { search: { notices: Array<string>, timeField: string, tailCursor: string, pageInfo: { hasNextPage: boolean }, edges: Array<{ cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } }> } };

export type SearchProvablePageQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  order?: InputMaybe<Order>;
  first: Scalars['Int']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type SearchProvablePageQuery = { search: { notices: Array<string>, timeField: string, tailCursor: string, edges: Array<{ cursor: string, node: { position: number, receivedAt: string, fields: Record<string, any>, envelope: string, signature?: string | null, publicKey?: string | null, imported: boolean, salts?: Record<string, any> | null, spelling?: Record<string, any> | null, id: string, redaction?: { note: string, record?: string | null } | null }, proof: { hashes: Array<string>, checkpoint: { note: string } } }>, pageInfo: { hasNextPage: boolean } } };

export type SearchSuggestionsQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
}>;


export type SearchSuggestionsQuery = { search: { suggestions: Array<{ reason: string, query?: string | null, field?: string | null, ignoreCase: boolean, allTime: boolean }> } };

export type SearchGroupsQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  by: Array<Scalars['String']['input']> | Scalars['String']['input'];
  distinct?: InputMaybe<Scalars['String']['input']>;
  orderBy?: InputMaybe<GroupOrder>;
  first?: InputMaybe<Scalars['Int']['input']>;
}>;


export type SearchGroupsQuery = { search: { notices: Array<string>, groups: Array<{ values: Array<string | null>, count: number, distinct?: number | null, firstAt: string, lastAt: string }> } };

export type LogEndFragment = { notices: Array<string>, tailCursor: string, nodes: Array<{ id: string }> };

export type TailEndQueryVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
  first: Scalars['Int']['input'];
  before?: InputMaybe<Scalars['String']['input']>;
}>;


export type TailEndQuery = { search: { notices: Array<string>, tailCursor: string, nodes: Array<{ id: string }> } };

export type SavedTailEndQueryVariables = Exact<{
  id: Scalars['ID']['input'];
  first: Scalars['Int']['input'];
  before?: InputMaybe<Scalars['String']['input']>;
}>;


export type SavedTailEndQuery = { node?:
    | { search: { notices: Array<string>, tailCursor: string, nodes: Array<{ id: string }> } }
    | Record<PropertyKey, never>
   | null };

export type TailSubscriptionVariables = Exact<{
  query: Scalars['String']['input'];
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  log: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
  after: Scalars['String']['input'];
}>;


export type TailSubscription = { edge: { cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } } };

export type SavedTailSubscriptionVariables = Exact<{
  id: Scalars['ID']['input'];
  after: Scalars['String']['input'];
}>;


export type SavedTailSubscription = { edge: { cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any> } } };

export type ExportLinkMutationVariables = Exact<{
  input: CreateExportInput;
}>;


export type ExportLinkMutation = { createExport: { path: string, expiresAt: string, notices: Array<string> } };

export type LogCheckpointQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type LogCheckpointQuery = { log?: { checkpoint: { note: string } } | null };

export type LogHorizonQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type LogHorizonQuery = { log?: { expiry: ExpiryState, horizon?: { note: string, range: Array<string> } | null } | null };

export type LogExpiriesQueryVariables = Exact<{
  log: Scalars['String']['input'];
  position: Scalars['SafeInt']['input'];
}>;


export type LogExpiriesQuery = { log?: { expiries: Array<{ note: string, positions: string }> } | null };

export type LeafHashesQueryVariables = Exact<{
  log: Scalars['String']['input'];
  from: Scalars['SafeInt']['input'];
  to: Scalars['SafeInt']['input'];
}>;


export type LeafHashesQuery = { log?: { leafHashes: Array<string> } | null };

export type WholeLogQueryVariables = Exact<{
  log: Scalars['String']['input'];
  first: Scalars['Int']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type WholeLogQuery = { search: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ position: number, receivedAt: string, fields: Record<string, any>, envelope: string, signature?: string | null, publicKey?: string | null, imported: boolean, salts?: Record<string, any> | null, spelling?: Record<string, any> | null, redaction?: { note: string, record?: string | null } | null }> } };

export type LogErasuresQueryVariables = Exact<{
  log: Scalars['String']['input'];
  after: Scalars['Int']['input'];
  count: Scalars['Int']['input'];
}>;


export type LogErasuresQuery = { log?: { erasures: Array<{ note: string, parts: number, positions: string }> } | null };

export type ErasurePartQueryVariables = Exact<{
  log: Scalars['String']['input'];
  after: Scalars['Int']['input'];
  part: Scalars['Int']['input'];
}>;


export type ErasurePartQuery = { log?: { erasures: Array<{ positions: string }> } | null };

export type WitnessedCheckpointsQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type WitnessedCheckpointsQuery = { log?: { witnessedCheckpoints: Array<{ note: string }> } | null };

export type TrailCheckpointQueryVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
}>;


export type TrailCheckpointQuery = { log?: { trail: { checkpoint: { note: string } } } | null };

export type TrailSubtreesQueryVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
  logSize: Scalars['SafeInt']['input'];
  earlier: Scalars['SafeInt']['input'];
  size: Scalars['SafeInt']['input'];
}>;


export type TrailSubtreesQuery = { log?: { trail: { before: Array<string>, since: Array<string> } } | null };

export type TrailPageQueryVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
  logSize: Scalars['SafeInt']['input'];
  from: Scalars['SafeInt']['input'];
  to: Scalars['SafeInt']['input'];
}>;


export type TrailPageQuery = { log?: { trail: { page: { lines: Array<Record<string, any>>, leaves: Array<string>, gaps?: string | null } } } | null };

export type OwnRestrictionQueryVariables = Exact<{ [key: string]: never; }>;


export type OwnRestrictionQuery = { viewer: { restriction: Record<string, any> } };

export type ProvableFragment = { position: number, receivedAt: string, fields: Record<string, any>, envelope: string, signature?: string | null, publicKey?: string | null, imported: boolean, salts?: Record<string, any> | null, spelling?: Record<string, any> | null, redaction?: { note: string, record?: string | null } | null };

export type VerifierKeyQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type VerifierKeyQuery = { log?: { verifierKey: string } | null };

export type ConsistencyProofQueryVariables = Exact<{
  log: Scalars['String']['input'];
  from: Scalars['SafeInt']['input'];
  to: Scalars['SafeInt']['input'];
}>;


export type ConsistencyProofQuery = { log?: { consistencyProof: Array<string> } | null };

export type ImportTargetQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type ImportTargetQuery = { viewer: { scopes: Array<Scope>, restriction: Record<string, any> }, log?: { newestReceivedAt?: string | null, retentionDays?: number | null, timeField: string, redact?: { keys: Array<string>, except: Array<string>, cards: boolean } | null, fields: Array<{ name: string, type: FieldType, required: boolean }> } | null };

export type ImportEndQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type ImportEndQuery = { log?: { checkpoint: { size: number } } | null };

export type ImportErasuresQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type ImportErasuresQuery = { log?: { expiry: ExpiryState, redactions?: number | null, erasures: Array<{ number: number }> } | null };

export type ImportAddFieldsMutationVariables = Exact<{
  log: Scalars['String']['input'];
  fields: Array<FieldInput> | FieldInput;
}>;


export type ImportAddFieldsMutation = { addFields: { name: string } };

export type ImportEventsMutationVariables = Exact<{
  log: Scalars['String']['input'];
  id: Scalars['String']['input'];
  flags: Scalars['JSONObject']['input'];
  files: Array<ImportedFileInput> | ImportedFileInput;
  events: Array<ImportedEventInput> | ImportedEventInput;
  idempotencyKey: Scalars['String']['input'];
}>;


export type ImportEventsMutation = { importEvents: Array<{ stored: number, first?: number | null, last?: number | null }> };

export type ImportFinishedMutationVariables = Exact<{
  log: Scalars['String']['input'];
  id: Scalars['String']['input'];
  flags: Scalars['JSONObject']['input'];
  files: Array<ImportTotalsInput> | ImportTotalsInput;
}>;


export type ImportFinishedMutation = { finishImport: boolean };

export class TypedDocumentString<TResult, TVariables>
  extends String
  implements DocumentTypeDecoration<TResult, TVariables>
{
  __apiType?: NonNullable<DocumentTypeDecoration<TResult, TVariables>['__apiType']>;
  private value: string;
  public __meta__?: Record<string, any> | undefined;

  constructor(value: string, __meta__?: Record<string, any> | undefined) {
    super(value);
    this.value = value;
    this.__meta__ = __meta__;
  }

  override toString(): string & DocumentTypeDecoration<TResult, TVariables> {
    return this.value;
  }
}
export const RedactionFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Redaction on Redaction {
  count
  paths {
    path
    count
  }
  notices
}
    `, {"fragmentName":"Redaction"}) as unknown as TypedDocumentString<RedactionFragment, unknown>;
export const HoldFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
    `, {"fragmentName":"Hold"}) as unknown as TypedDocumentString<HoldFragment, unknown>;
export const TenantFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Tenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...Hold
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}`, {"fragmentName":"Tenant"}) as unknown as TypedDocumentString<TenantFragment, unknown>;
export const ForwarderFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Forwarder on Forwarder {
  id
  name
  kind
  url
  log {
    name
  }
  query
  ignoreCase
  restriction
  threshold {
    count
    withinSeconds
    by
    distinct
  }
  headerNames
  batchSeconds
  creatorRestriction
  createdBy
  createdAt
}
    `, {"fragmentName":"Forwarder"}) as unknown as TypedDocumentString<ForwarderFragment, unknown>;
export const ForwarderWithStatusFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment ForwarderWithStatus on Forwarder {
  ...Forwarder
  status {
    state
    lag
    lagSeconds
    delivered
    lastSuccessAt
    failures
    lastError
    lastErrorAt
    refused
    missedPositions
    lostGroups
    lateEvents
    refusals {
      eventId
      position
      lastPosition
      count
      reason
      at
      cursor
    }
  }
}
    fragment Forwarder on Forwarder {
  id
  name
  kind
  url
  log {
    name
  }
  query
  ignoreCase
  restriction
  threshold {
    count
    withinSeconds
    by
    distinct
  }
  headerNames
  batchSeconds
  creatorRestriction
  createdBy
  createdAt
}`, {"fragmentName":"ForwarderWithStatus"}) as unknown as TypedDocumentString<ForwarderWithStatusFragment, unknown>;
export const FieldPartsFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment FieldParts on Field {
  name
  type
  required
  private
}
    `, {"fragmentName":"FieldParts"}) as unknown as TypedDocumentString<FieldPartsFragment, unknown>;
export const ShownFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
    `, {"fragmentName":"Shown"}) as unknown as TypedDocumentString<ShownFragment, unknown>;
export const EdgeFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}`, {"fragmentName":"Edge"}) as unknown as TypedDocumentString<EdgeFragment, unknown>;
export const AppendedFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Appended on LogEventsPayload {
  notices
  repeats
  edges {
    ...Edge
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}`, {"fragmentName":"Appended"}) as unknown as TypedDocumentString<AppendedFragment, unknown>;
export const ProvableFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Provable on Event {
  position
  receivedAt
  fields
  envelope
  signature
  publicKey
  imported
  salts
  spelling
  redaction {
    note
    record
  }
}
    `, {"fragmentName":"Provable"}) as unknown as TypedDocumentString<ProvableFragment, unknown>;
export const ProvableEdgeFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment ProvableEdge on EventEdge {
  node {
    ...Provable
  }
  proof {
    hashes
    checkpoint {
      note
    }
  }
}
    fragment Provable on Event {
  position
  receivedAt
  fields
  envelope
  signature
  publicKey
  imported
  salts
  spelling
  redaction {
    note
    record
  }
}`, {"fragmentName":"ProvableEdge"}) as unknown as TypedDocumentString<ProvableEdgeFragment, unknown>;
export const PageFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Page on EventConnection {
  notices
  timeField
  tailCursor
  pageInfo {
    hasNextPage
  }
  edges {
    ...Edge
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}`, {"fragmentName":"Page"}) as unknown as TypedDocumentString<PageFragment, unknown>;
export const LogEndFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment LogEnd on EventConnection {
  notices
  tailCursor
  nodes {
    id
  }
}
    `, {"fragmentName":"LogEnd"}) as unknown as TypedDocumentString<LogEndFragment, unknown>;
export const WhoamiDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Whoami {
  viewer {
    subject
  }
}
    `) as unknown as TypedDocumentString<WhoamiQuery, WhoamiQueryVariables>;
export const ForwarderNamesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ForwarderNames($after: String) {
  forwarders(first: 1000, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      id
      name
      url
    }
  }
}
    `) as unknown as TypedDocumentString<ForwarderNamesQuery, ForwarderNamesQueryVariables>;
export const OriginOfDocument = /*#__PURE__*/ new TypedDocumentString(`
    query OriginOf($log: String!, $position: SafeInt!) {
  originOf(log: $log, position: $position) {
    file {
      name
      size
      sha256
    }
    importId
    flags
    importedBy
    importedAt
  }
}
    `) as unknown as TypedDocumentString<OriginOfQuery, OriginOfQueryVariables>;
export const CountMatchesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query CountMatches($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $order: Order, $after: String, $upTo: SafeInt!) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    order: $order
    after: $after
  ) {
    totalCount(upTo: $upTo)
  }
}
    `) as unknown as TypedDocumentString<CountMatchesQuery, CountMatchesQueryVariables>;
export const FacetOfMatchesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query FacetOfMatches($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $field: String!, $first: Int!) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
  ) {
    notices
    some: totalCount(upTo: 1)
    counts: facet(field: $field, first: $first) {
      value
      count
    }
  }
}
    `) as unknown as TypedDocumentString<FacetOfMatchesQuery, FacetOfMatchesQueryVariables>;
export const PathsOfMatchesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query PathsOfMatches($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $field: String!, $first: Int!, $containing: String) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
  ) {
    notices
    some: totalCount(upTo: 1)
    counts: paths(field: $field, first: $first, containing: $containing) {
      value
      count
    }
  }
}
    `) as unknown as TypedDocumentString<PathsOfMatchesQuery, PathsOfMatchesQueryVariables>;
export const SavedQueryNamesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SavedQueryNames($after: String) {
  savedQueries(first: 1000, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      id
      name
      shared
      log {
        name
      }
    }
  }
}
    `) as unknown as TypedDocumentString<SavedQueryNamesQuery, SavedQueryNamesQueryVariables>;
export const SearchAlertsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SearchAlerts($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $threshold: ThresholdInput!, $first: Int) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
  ) {
    notices
    alerts(threshold: $threshold, first: $first) {
      id
      values
      count
      distinct
      firstAt
      lastAt
      events {
        ...Shown
      }
    }
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<SearchAlertsQuery, SearchAlertsQueryVariables>;
export const ErasurePreviewDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ErasurePreview($log: String!, $query: String!, $ignoreCase: Boolean, $restriction: Restriction) {
  erasurePreview(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    restriction: $restriction
  ) {
    count
    copies
    notices
  }
}
    `) as unknown as TypedDocumentString<ErasurePreviewQuery, ErasurePreviewQueryVariables>;
export const EraseEventsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation EraseEvents($input: EraseEventsInput!) {
  eraseEvents(input: $input) {
    count
    notices
    erasure {
      number
      erasedAt
      note
    }
  }
}
    `) as unknown as TypedDocumentString<EraseEventsMutation, EraseEventsMutationVariables>;
export const HoldsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Holds($log: String!) {
  log(name: $log) {
    holds {
      ...Hold
    }
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}`) as unknown as TypedDocumentString<HoldsQuery, HoldsQueryVariables>;
export const PlaceHoldDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation PlaceHold($log: String!, $tenant: String, $reason: String!) {
  placeHold(log: $log, tenant: $tenant, reason: $reason) {
    ...Hold
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}`) as unknown as TypedDocumentString<PlaceHoldMutation, PlaceHoldMutationVariables>;
export const ReleaseHoldDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation ReleaseHold($id: ID!, $expectedCount: SafeInt, $asOf: DateTime) {
  releaseHold(id: $id, expectedCount: $expectedCount, asOf: $asOf) {
    ...Hold
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}`) as unknown as TypedDocumentString<ReleaseHoldMutation, ReleaseHoldMutationVariables>;
export const RetentionPreviewDocument = /*#__PURE__*/ new TypedDocumentString(`
    query RetentionPreview($log: String!, $tenant: String, $days: Int, $inherit: Boolean) {
  log(name: $log) {
    retentionDays
    held
    retentionPreview(tenant: $tenant, days: $days, inherit: $inherit) {
      count
      kept
      before
      asOf
    }
  }
}
    `) as unknown as TypedDocumentString<RetentionPreviewQuery, RetentionPreviewQueryVariables>;
export const SetRetentionDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation SetRetention($log: String!, $tenant: String, $days: Int, $inherit: Boolean, $expectedCount: SafeInt, $asOf: DateTime) {
  setRetention(
    log: $log
    tenant: $tenant
    days: $days
    inherit: $inherit
    expectedCount: $expectedCount
    asOf: $asOf
  ) {
    retentionDays
  }
}
    `) as unknown as TypedDocumentString<SetRetentionMutation, SetRetentionMutationVariables>;
export const DeleteLogDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation DeleteLog($log: String!, $confirm: String!, $expectedCount: SafeInt) {
  deleteLog(log: $log, confirm: $confirm, expectedCount: $expectedCount) {
    checkpoint {
      size
      note
    }
  }
}
    `) as unknown as TypedDocumentString<DeleteLogMutation, DeleteLogMutationVariables>;
export const SetRecordsReadsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation SetRecordsReads($log: String!, $enabled: Boolean!) {
  setRecordsReads(log: $log, enabled: $enabled) {
    recordsReads
  }
}
    `) as unknown as TypedDocumentString<SetRecordsReadsMutation, SetRecordsReadsMutationVariables>;
export const RedactionPreviewDocument = /*#__PURE__*/ new TypedDocumentString(`
    query RedactionPreview($log: String!, $query: String!, $ignoreCase: Boolean, $restriction: Restriction, $redact: RedactInput) {
  redactionPreview(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    restriction: $restriction
    redact: $redact
  ) {
    ...Redaction
  }
}
    fragment Redaction on Redaction {
  count
  paths {
    path
    count
  }
  notices
}`) as unknown as TypedDocumentString<RedactionPreviewQuery, RedactionPreviewQueryVariables>;
export const RedactEventsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation RedactEvents($input: RedactEventsInput!) {
  redactEvents(input: $input) {
    ...Redaction
  }
}
    fragment Redaction on Redaction {
  count
  paths {
    path
    count
  }
  notices
}`) as unknown as TypedDocumentString<RedactEventsMutation, RedactEventsMutationVariables>;
export const TenantsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Tenants($log: String!, $after: String) {
  log(name: $log) {
    tenants(first: 100, after: $after) {
      nodes {
        ...Tenant
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment Tenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...Hold
  }
}`) as unknown as TypedDocumentString<TenantsQuery, TenantsQueryVariables>;
export const OneTenantDocument = /*#__PURE__*/ new TypedDocumentString(`
    query OneTenant($log: String!, $tenant: String!) {
  log(name: $log) {
    tenant(name: $tenant) {
      ...Tenant
    }
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment Tenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...Hold
  }
}`) as unknown as TypedDocumentString<OneTenantQuery, OneTenantQueryVariables>;
export const DeleteTenantDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation DeleteTenant($log: String!, $tenant: String!, $reason: String!, $expectedCount: SafeInt) {
  deleteTenant(
    log: $log
    tenant: $tenant
    reason: $reason
    expectedCount: $expectedCount
  ) {
    ...Tenant
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment Tenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...Hold
  }
}`) as unknown as TypedDocumentString<DeleteTenantMutation, DeleteTenantMutationVariables>;
export const AdmitTenantDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation AdmitTenant($log: String!, $tenant: String!) {
  admitTenant(log: $log, tenant: $tenant) {
    ...Tenant
  }
}
    fragment Hold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment Tenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...Hold
  }
}`) as unknown as TypedDocumentString<AdmitTenantMutation, AdmitTenantMutationVariables>;
export const ListForwardersDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ListForwarders($after: String) {
  forwarders(first: 50, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      ...ForwarderWithStatus
    }
  }
}
    fragment Forwarder on Forwarder {
  id
  name
  kind
  url
  log {
    name
  }
  query
  ignoreCase
  restriction
  threshold {
    count
    withinSeconds
    by
    distinct
  }
  headerNames
  batchSeconds
  creatorRestriction
  createdBy
  createdAt
}
fragment ForwarderWithStatus on Forwarder {
  ...Forwarder
  status {
    state
    lag
    lagSeconds
    delivered
    lastSuccessAt
    failures
    lastError
    lastErrorAt
    refused
    missedPositions
    lostGroups
    lateEvents
    refusals {
      eventId
      position
      lastPosition
      count
      reason
      at
      cursor
    }
  }
}`) as unknown as TypedDocumentString<ListForwardersQuery, ListForwardersQueryVariables>;
export const GetForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    query GetForwarder($id: ID!) {
  forwarder(id: $id) {
    ...ForwarderWithStatus
  }
}
    fragment Forwarder on Forwarder {
  id
  name
  kind
  url
  log {
    name
  }
  query
  ignoreCase
  restriction
  threshold {
    count
    withinSeconds
    by
    distinct
  }
  headerNames
  batchSeconds
  creatorRestriction
  createdBy
  createdAt
}
fragment ForwarderWithStatus on Forwarder {
  ...Forwarder
  status {
    state
    lag
    lagSeconds
    delivered
    lastSuccessAt
    failures
    lastError
    lastErrorAt
    refused
    missedPositions
    lostGroups
    lateEvents
    refusals {
      eventId
      position
      lastPosition
      count
      reason
      at
      cursor
    }
  }
}`) as unknown as TypedDocumentString<GetForwarderQuery, GetForwarderQueryVariables>;
export const CreateForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation CreateForwarder($input: CreateForwarderInput!) {
  createForwarder(input: $input) {
    secret
    forwarder {
      ...Forwarder
    }
  }
}
    fragment Forwarder on Forwarder {
  id
  name
  kind
  url
  log {
    name
  }
  query
  ignoreCase
  restriction
  threshold {
    count
    withinSeconds
    by
    distinct
  }
  headerNames
  batchSeconds
  creatorRestriction
  createdBy
  createdAt
}`) as unknown as TypedDocumentString<CreateForwarderMutation, CreateForwarderMutationVariables>;
export const UpdateForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation UpdateForwarder($id: ID!, $input: UpdateForwarderInput!) {
  updateForwarder(id: $id, input: $input) {
    ...Forwarder
  }
}
    fragment Forwarder on Forwarder {
  id
  name
  kind
  url
  log {
    name
  }
  query
  ignoreCase
  restriction
  threshold {
    count
    withinSeconds
    by
    distinct
  }
  headerNames
  batchSeconds
  creatorRestriction
  createdBy
  createdAt
}`) as unknown as TypedDocumentString<UpdateForwarderMutation, UpdateForwarderMutationVariables>;
export const PauseForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation PauseForwarder($id: ID!) {
  pauseForwarder(id: $id) {
    id
  }
}
    `) as unknown as TypedDocumentString<PauseForwarderMutation, PauseForwarderMutationVariables>;
export const ResumeForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation ResumeForwarder($id: ID!) {
  resumeForwarder(id: $id) {
    id
  }
}
    `) as unknown as TypedDocumentString<ResumeForwarderMutation, ResumeForwarderMutationVariables>;
export const RotateForwarderSecretDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation RotateForwarderSecret($id: ID!, $overlapSeconds: Int) {
  rotateForwarderSecret(id: $id, overlapSeconds: $overlapSeconds) {
    secret
  }
}
    `) as unknown as TypedDocumentString<RotateForwarderSecretMutation, RotateForwarderSecretMutationVariables>;
export const TestForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation TestForwarder($id: ID!) {
  testForwarder(id: $id) {
    ok
    error
  }
}
    `) as unknown as TypedDocumentString<TestForwarderMutation, TestForwarderMutationVariables>;
export const DeleteForwarderDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation DeleteForwarder($id: ID!) {
  deleteForwarder(id: $id)
}
    `) as unknown as TypedDocumentString<DeleteForwarderMutation, DeleteForwarderMutationVariables>;
export const LogFieldsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogFields($log: String!) {
  log(name: $log) {
    fields {
      ...FieldParts
    }
    hashing
    retentionDays
    timeField
    extraField
    idField
    redact {
      keys
      except
      cards
    }
  }
}
    fragment FieldParts on Field {
  name
  type
  required
  private
}`) as unknown as TypedDocumentString<LogFieldsQuery, LogFieldsQueryVariables>;
export const CreateMissingLogDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation CreateMissingLog($input: CreateLogInput!) {
  createLog(input: $input) {
    id
  }
}
    `) as unknown as TypedDocumentString<CreateMissingLogMutation, CreateMissingLogMutationVariables>;
export const AddMissingFieldsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation AddMissingFields($log: String!, $fields: [FieldInput!]!) {
  addFields(log: $log, fields: $fields) {
    id
  }
}
    `) as unknown as TypedDocumentString<AddMissingFieldsMutation, AddMissingFieldsMutationVariables>;
export const MakeSearchableDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation MakeSearchable($log: String!, $field: String!) {
  makeSearchable(log: $log, field: $field) {
    name
    type
    required
  }
}
    `) as unknown as TypedDocumentString<MakeSearchableMutation, MakeSearchableMutationVariables>;
export const UpdateLogDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation UpdateLog($log: String!, $input: UpdateLogInput!) {
  updateLog(log: $log, input: $input) {
    timeField
  }
}
    `) as unknown as TypedDocumentString<UpdateLogMutation, UpdateLogMutationVariables>;
export const UpdateFieldDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation UpdateField($log: String!, $field: String!, $input: UpdateFieldInput!) {
  updateField(log: $log, field: $field, input: $input) {
    ...FieldParts
  }
}
    fragment FieldParts on Field {
  name
  type
  required
  private
}`) as unknown as TypedDocumentString<UpdateFieldMutation, UpdateFieldMutationVariables>;
export const LogEventsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation LogEvents($events: [EventInput!]!, $log: String!, $idempotencyKey: String!) {
  logEvents(events: $events, log: $log, idempotencyKey: $idempotencyKey) {
    ...Appended
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}
fragment Appended on LogEventsPayload {
  notices
  repeats
  edges {
    ...Edge
  }
}`) as unknown as TypedDocumentString<LogEventsMutation, LogEventsMutationVariables>;
export const LogProvableEventsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation LogProvableEvents($events: [EventInput!]!, $log: String!, $idempotencyKey: String!) {
  logEvents(events: $events, log: $log, idempotencyKey: $idempotencyKey) {
    ...Appended
    indexes
    edges {
      ...ProvableEdge
    }
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}
fragment Appended on LogEventsPayload {
  notices
  repeats
  edges {
    ...Edge
  }
}
fragment ProvableEdge on EventEdge {
  node {
    ...Provable
  }
  proof {
    hashes
    checkpoint {
      note
    }
  }
}
fragment Provable on Event {
  position
  receivedAt
  fields
  envelope
  signature
  publicKey
  imported
  salts
  spelling
  redaction {
    note
    record
  }
}`) as unknown as TypedDocumentString<LogProvableEventsMutation, LogProvableEventsMutationVariables>;
export const SearchPageDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SearchPage($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $order: Order, $first: Int!, $after: String) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
    order: $order
    first: $first
    after: $after
  ) {
    ...Page
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}
fragment Page on EventConnection {
  notices
  timeField
  tailCursor
  pageInfo {
    hasNextPage
  }
  edges {
    ...Edge
  }
}`) as unknown as TypedDocumentString<SearchPageQuery, SearchPageQueryVariables>;
export const SearchProvablePageDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SearchProvablePage($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $order: Order, $first: Int!, $after: String) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
    order: $order
    first: $first
    after: $after
  ) {
    ...Page
    edges {
      ...ProvableEdge
    }
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}
fragment ProvableEdge on EventEdge {
  node {
    ...Provable
  }
  proof {
    hashes
    checkpoint {
      note
    }
  }
}
fragment Page on EventConnection {
  notices
  timeField
  tailCursor
  pageInfo {
    hasNextPage
  }
  edges {
    ...Edge
  }
}
fragment Provable on Event {
  position
  receivedAt
  fields
  envelope
  signature
  publicKey
  imported
  salts
  spelling
  redaction {
    note
    record
  }
}`) as unknown as TypedDocumentString<SearchProvablePageQuery, SearchProvablePageQueryVariables>;
export const SearchSuggestionsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SearchSuggestions($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
    first: 0
  ) {
    suggestions {
      reason
      query
      field
      ignoreCase
      allTime
    }
  }
}
    `) as unknown as TypedDocumentString<SearchSuggestionsQuery, SearchSuggestionsQueryVariables>;
export const SearchGroupsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SearchGroups($query: String!, $ignoreCase: Boolean, $log: String!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $by: [String!]!, $distinct: String, $orderBy: GroupOrder, $first: Int) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
  ) {
    notices
    groups(by: $by, distinct: $distinct, orderBy: $orderBy, first: $first) {
      values
      count
      distinct
      firstAt
      lastAt
    }
  }
}
    `) as unknown as TypedDocumentString<SearchGroupsQuery, SearchGroupsQueryVariables>;
export const TailEndDocument = /*#__PURE__*/ new TypedDocumentString(`
    query TailEnd($query: String!, $ignoreCase: Boolean, $log: String!, $restriction: Restriction, $first: Int!, $before: String) {
  search(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    restriction: $restriction
    timeField: "received_at"
    first: $first
    before: $before
  ) {
    ...LogEnd
  }
}
    fragment LogEnd on EventConnection {
  notices
  tailCursor
  nodes {
    id
  }
}`) as unknown as TypedDocumentString<TailEndQuery, TailEndQueryVariables>;
export const SavedTailEndDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SavedTailEnd($id: ID!, $first: Int!, $before: String) {
  node(id: $id) {
    ... on SavedQuery {
      search(timeField: "received_at", first: $first, before: $before) {
        ...LogEnd
      }
    }
  }
}
    fragment LogEnd on EventConnection {
  notices
  tailCursor
  nodes {
    id
  }
}`) as unknown as TypedDocumentString<SavedTailEndQuery, SavedTailEndQueryVariables>;
export const TailDocument = /*#__PURE__*/ new TypedDocumentString(`
    subscription Tail($query: String!, $ignoreCase: Boolean, $log: String!, $restriction: Restriction, $after: String!) {
  edge: tail(
    query: $query
    ignoreCase: $ignoreCase
    log: $log
    restriction: $restriction
    after: $after
  ) {
    ...Edge
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}`) as unknown as TypedDocumentString<TailSubscription, TailSubscriptionVariables>;
export const SavedTailDocument = /*#__PURE__*/ new TypedDocumentString(`
    subscription SavedTail($id: ID!, $after: String!) {
  edge: tailSavedQuery(id: $id, after: $after) {
    ...Edge
  }
}
    fragment Shown on Event {
  id
  position
  receivedAt
  fields
}
fragment Edge on EventEdge {
  cursor
  node {
    ...Shown
  }
}`) as unknown as TypedDocumentString<SavedTailSubscription, SavedTailSubscriptionVariables>;
export const ExportLinkDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation ExportLink($input: CreateExportInput!) {
  createExport(input: $input) {
    path
    expiresAt
    notices
  }
}
    `) as unknown as TypedDocumentString<ExportLinkMutation, ExportLinkMutationVariables>;
export const LogCheckpointDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogCheckpoint($log: String!) {
  log(name: $log) {
    checkpoint {
      note
    }
  }
}
    `) as unknown as TypedDocumentString<LogCheckpointQuery, LogCheckpointQueryVariables>;
export const LogHorizonDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogHorizon($log: String!) {
  log(name: $log) {
    expiry
    horizon {
      note
      range
    }
  }
}
    `) as unknown as TypedDocumentString<LogHorizonQuery, LogHorizonQueryVariables>;
export const LogExpiriesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogExpiries($log: String!, $position: SafeInt!) {
  log(name: $log) {
    expiries(position: $position) {
      note
      positions
    }
  }
}
    `) as unknown as TypedDocumentString<LogExpiriesQuery, LogExpiriesQueryVariables>;
export const LeafHashesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LeafHashes($log: String!, $from: SafeInt!, $to: SafeInt!) {
  log(name: $log) {
    leafHashes(from: $from, to: $to)
  }
}
    `) as unknown as TypedDocumentString<LeafHashesQuery, LeafHashesQueryVariables>;
export const WholeLogDocument = /*#__PURE__*/ new TypedDocumentString(`
    query WholeLog($log: String!, $first: Int!, $after: String) {
  search(
    log: $log
    timeField: "received_at"
    order: OLDEST_FIRST
    first: $first
    after: $after
  ) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      ...Provable
    }
  }
}
    fragment Provable on Event {
  position
  receivedAt
  fields
  envelope
  signature
  publicKey
  imported
  salts
  spelling
  redaction {
    note
    record
  }
}`) as unknown as TypedDocumentString<WholeLogQuery, WholeLogQueryVariables>;
export const LogErasuresDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogErasures($log: String!, $after: Int!, $count: Int!) {
  log(name: $log) {
    erasures(after: $after, first: $count) {
      note
      parts
      positions
    }
  }
}
    `) as unknown as TypedDocumentString<LogErasuresQuery, LogErasuresQueryVariables>;
export const ErasurePartDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ErasurePart($log: String!, $after: Int!, $part: Int!) {
  log(name: $log) {
    erasures(after: $after, first: 1) {
      positions(part: $part)
    }
  }
}
    `) as unknown as TypedDocumentString<ErasurePartQuery, ErasurePartQueryVariables>;
export const WitnessedCheckpointsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query WitnessedCheckpoints($log: String!) {
  log(name: $log) {
    witnessedCheckpoints {
      note
    }
  }
}
    `) as unknown as TypedDocumentString<WitnessedCheckpointsQuery, WitnessedCheckpointsQueryVariables>;
export const TrailCheckpointDocument = /*#__PURE__*/ new TypedDocumentString(`
    query TrailCheckpoint($log: String!, $tenant: String!) {
  log(name: $log) {
    trail(tenant: $tenant) {
      checkpoint {
        note
      }
    }
  }
}
    `) as unknown as TypedDocumentString<TrailCheckpointQuery, TrailCheckpointQueryVariables>;
export const TrailSubtreesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query TrailSubtrees($log: String!, $tenant: String!, $logSize: SafeInt!, $earlier: SafeInt!, $size: SafeInt!) {
  log(name: $log) {
    trail(tenant: $tenant, logSize: $logSize) {
      before: subtrees(from: 0, to: $earlier)
      since: subtrees(from: $earlier, to: $size)
    }
  }
}
    `) as unknown as TypedDocumentString<TrailSubtreesQuery, TrailSubtreesQueryVariables>;
export const TrailPageDocument = /*#__PURE__*/ new TypedDocumentString(`
    query TrailPage($log: String!, $tenant: String!, $logSize: SafeInt!, $from: SafeInt!, $to: SafeInt!) {
  log(name: $log) {
    trail(tenant: $tenant, logSize: $logSize) {
      page(from: $from, to: $to) {
        lines
        leaves
        gaps
      }
    }
  }
}
    `) as unknown as TypedDocumentString<TrailPageQuery, TrailPageQueryVariables>;
export const OwnRestrictionDocument = /*#__PURE__*/ new TypedDocumentString(`
    query OwnRestriction {
  viewer {
    restriction
  }
}
    `) as unknown as TypedDocumentString<OwnRestrictionQuery, OwnRestrictionQueryVariables>;
export const VerifierKeyDocument = /*#__PURE__*/ new TypedDocumentString(`
    query VerifierKey($log: String!) {
  log(name: $log) {
    verifierKey
  }
}
    `) as unknown as TypedDocumentString<VerifierKeyQuery, VerifierKeyQueryVariables>;
export const ConsistencyProofDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ConsistencyProof($log: String!, $from: SafeInt!, $to: SafeInt!) {
  log(name: $log) {
    consistencyProof(from: $from, to: $to)
  }
}
    `) as unknown as TypedDocumentString<ConsistencyProofQuery, ConsistencyProofQueryVariables>;
export const ImportTargetDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ImportTarget($log: String!) {
  viewer {
    scopes
    restriction
  }
  log(name: $log) {
    newestReceivedAt
    retentionDays
    timeField
    redact {
      keys
      except
      cards
    }
    fields {
      name
      type
      required
    }
  }
}
    `) as unknown as TypedDocumentString<ImportTargetQuery, ImportTargetQueryVariables>;
export const ImportEndDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ImportEnd($log: String!) {
  log(name: $log) {
    checkpoint {
      size
    }
  }
}
    `) as unknown as TypedDocumentString<ImportEndQuery, ImportEndQueryVariables>;
export const ImportErasuresDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ImportErasures($log: String!) {
  log(name: $log) {
    expiry
    redactions
    erasures(first: 1) {
      number
    }
  }
}
    `) as unknown as TypedDocumentString<ImportErasuresQuery, ImportErasuresQueryVariables>;
export const ImportAddFieldsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation ImportAddFields($log: String!, $fields: [FieldInput!]!) {
  addFields(log: $log, fields: $fields) {
    name
  }
}
    `) as unknown as TypedDocumentString<ImportAddFieldsMutation, ImportAddFieldsMutationVariables>;
export const ImportEventsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation ImportEvents($log: String!, $id: String!, $flags: JSONObject!, $files: [ImportedFileInput!]!, $events: [ImportedEventInput!]!, $idempotencyKey: String!) {
  importEvents(
    log: $log
    id: $id
    flags: $flags
    files: $files
    events: $events
    idempotencyKey: $idempotencyKey
  ) {
    stored
    first
    last
  }
}
    `) as unknown as TypedDocumentString<ImportEventsMutation, ImportEventsMutationVariables>;
export const ImportFinishedDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation ImportFinished($log: String!, $id: String!, $flags: JSONObject!, $files: [ImportTotalsInput!]!) {
  finishImport(log: $log, id: $id, flags: $flags, files: $files)
}
    `) as unknown as TypedDocumentString<ImportFinishedMutation, ImportFinishedMutationVariables>;