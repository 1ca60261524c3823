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

export type ErasurePreviewQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  restriction?: InputMaybe<Restriction>;
}>;


export type ErasurePreviewQuery = { erasurePreview: { count: number, copies: number, notices: Array<string>, newest: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> } };

export type ErasuresQueryVariables = Exact<{
  log: Scalars['String']['input'];
  after: Scalars['Int']['input'];
  first: Scalars['Int']['input'];
}>;


export type ErasuresQuery = { log?: { erasures: Array<{ number: number, count: number, erasedAt: string, erasedBy: string, reason: string }> } | null };

export type EventCountQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type EventCountQuery = { search: { totalCount: number } };

export type ForwarderLogsQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ForwarderLogsQuery = { forwarders: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ name: string, log: { name: string } }> } };

export type ManagedHoldFragment = { id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string };

export type ManagedLogFragment = { name: string, minRetentionDays?: number | null, recordsReads: boolean, timeField: string, held?: boolean | null, hashing: Hashing, idField?: string | null, extraField?: string | null, retentionDays?: number | null, newestReceivedAt?: string | null, redact?: { keys: Array<string>, except: Array<string>, cards: boolean } | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }>, fields: Array<{ name: string, type: FieldType, required: boolean, private: boolean }> };

export type ManagedLogsQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ManagedLogsQuery = { logsConnection: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ name: string, retentionDays?: number | null, held?: boolean | null, newestReceivedAt?: string | null, fields: Array<{ name: string }> }> } };

export type LogDetailsQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type LogDetailsQuery = { log?: { name: string, minRetentionDays?: number | null, recordsReads: boolean, timeField: string, held?: boolean | null, hashing: Hashing, idField?: string | null, extraField?: string | null, retentionDays?: number | null, newestReceivedAt?: string | null, checkpoint: { size: number }, horizon?: { position: number } | null, redact?: { keys: Array<string>, except: Array<string>, cards: boolean } | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }>, fields: Array<{ name: string, type: FieldType, required: boolean, private: boolean }> } | null };

export type CreateLogMutationVariables = Exact<{
  input: CreateLogInput;
}>;


export type CreateLogMutation = { createLog: { name: string } };

export type AddFieldsMutationVariables = Exact<{
  log: Scalars['String']['input'];
  fields: Array<FieldInput> | FieldInput;
}>;


export type AddFieldsMutation = { addFields: { name: string } };

export type ApiKeysQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ApiKeysQuery = { apiKeys: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, scopes: Array<Scope>, logs?: Array<string> | null, restriction: Record<string, any>, createdAt: string, createdBy?: string | null, expiresAt?: string | null, lastUsedAt?: string | null, revokedAt?: string | null }> } };

export type CreateApiKeyMutationVariables = Exact<{
  input: CreateApiKeyInput;
}>;


export type CreateApiKeyMutation = { createApiKey: { secret: string } };

export type RevokeApiKeyMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type RevokeApiKeyMutation = { revokeApiKey: { id: string } };

export type AnyEventQueryVariables = Exact<{
  log: Scalars['String']['input'];
  restriction: Restriction;
}>;


export type AnyEventQuery = { search: { totalCount: number } };

export type ForwardersQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ForwardersQuery = { forwarders: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, kind: ForwarderKind, url: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, creatorRestriction: Record<string, any>, headerNames: Array<string>, batchSeconds?: number | null, threshold?: { count: number, withinSeconds: number, by: Array<string>, distinct?: string | null } | null, log: { name: string }, status: { state: ForwarderState, lag: number, lagSeconds: number, delivered: number, lastSuccessAt?: string | null, failures: number, lastError?: string | null, lastErrorAt?: string | null, refused: number, missedPositions: number, lostGroups: number, lateEvents: number } }> } };

export type PastAlertsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  restriction?: InputMaybe<Restriction>;
  threshold: ThresholdInput;
  first: Scalars['Int']['input'];
}>;


export type PastAlertsQuery = { search: { alerts: Array<{ id: string, values: Array<string | null>, count: number, distinct?: number | null, firstAt: string, lastAt: string }> } };

export type ManagedTenantFragment = { name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> };

export type ManagedTenantsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type ManagedTenantsQuery = { log?: { tenants: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> }> } } | null };

export type TenantDetailsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  tenant: Scalars['String']['input'];
}>;


export type TenantDetailsQuery = { log?: { name: string, minRetentionDays?: number | null, recordsReads: boolean, timeField: string, held?: boolean | null, hashing: Hashing, idField?: string | null, extraField?: string | null, retentionDays?: number | null, newestReceivedAt?: string | null, tenant: { name: string, count: number, newestReceivedAt?: string | null, retentionDays?: number | null, hasOwnRetention: boolean, state: TenantState, deletedAt?: string | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }> }, redact?: { keys: Array<string>, except: Array<string>, cards: boolean } | null, holds: Array<{ id: string, tenant?: string | null, reason: string, placedBy: string, placedAt: string }>, fields: Array<{ name: string, type: FieldType, required: boolean, private: boolean }> } | null };

export type SessionQueryVariables = Exact<{ [key: string]: never; }>;


export type SessionQuery = { viewer: { subject: string, scopes: Array<Scope>, logs?: Array<string> | null, restriction: Record<string, any>, expiresAt?: string | null } };

export type LogsQueryVariables = Exact<{ [key: string]: never; }>;


export type LogsQuery = { logs: Array<{ name: string, newestReceivedAt?: string | null, timeField: string, retentionDays?: number | null, fields: Array<{ name: string, type: FieldType, required: boolean, private: boolean }> }> };

export type RowFragment = { id: string, position: number, receivedAt: string, fields: Record<string, any> };

export type PageQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  order: Order;
  first: Scalars['Int']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type PageQuery = { search: { tailCursor: string, start?: string | null, end?: string | null, timeField: string, pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> } };

export type SummaryQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  order: Order;
  after?: InputMaybe<Scalars['String']['input']>;
  charted: Scalars['Boolean']['input'];
  buckets: Scalars['Int']['input'];
  timeZone: Scalars['String']['input'];
}>;


export type SummaryQuery = { search: { totalCount: number, histogram?: Array<{ start: string, end: string, count: number }> } };

export type FacetQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  order: Order;
  after?: InputMaybe<Scalars['String']['input']>;
  field: Scalars['String']['input'];
  first: Scalars['Int']['input'];
}>;


export type FacetQuery = { search: { facet: Array<{ value: string, count: number }> } };

export type AllTimeQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  upTo: Scalars['SafeInt']['input'];
}>;


export type AllTimeQuery = { search: { totalCount: number, timeField: string, nodes: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> } };

export type SuggestionsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
}>;


export type SuggestionsQuery = { search: { suggestions: Array<{ reason: string, query?: string | null, ignoreCase: boolean, allTime: boolean, field?: string | null }> } };

export type PathsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  timeField?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  field: Scalars['String']['input'];
  first: Scalars['Int']['input'];
}>;


export type PathsQuery = { search: { paths: Array<{ value: string }> } };

export type GroupsQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  ignoreCase: Scalars['Boolean']['input'];
  restriction?: InputMaybe<Restriction>;
  order: Order;
  after?: InputMaybe<Scalars['String']['input']>;
  by: Array<Scalars['String']['input']> | Scalars['String']['input'];
  distinct?: InputMaybe<Scalars['String']['input']>;
  orderBy: GroupOrder;
  first: Scalars['Int']['input'];
}>;


export type GroupsQuery = { search: { groups: Array<{ values: Array<string | null>, count: number, distinct?: number | null, firstAt: string, lastAt: string }> } };

export type NewestQueryVariables = Exact<{
  log: Scalars['String']['input'];
  timeField?: InputMaybe<Scalars['String']['input']>;
}>;


export type NewestQuery = { search: { nodes: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> } };

export type LogPastQueryVariables = Exact<{
  log: Scalars['String']['input'];
}>;


export type LogPastQuery = { log?: { checkpoint: { size: number }, horizon?: { position: number } | null } | null };

export type ProvenEventQueryVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type ProvenEventQuery = { eventEdge?: { cursor: string, proof: { hashes: Array<string>, checkpoint: { note: string } }, node: { envelope: string, hash: string, signature?: string | null, publicKey?: string | null, imported: boolean, salts?: Record<string, any> | null, spelling?: Record<string, any> | null, id: string, position: number, receivedAt: string, fields: Record<string, any>, redaction?: { note: string, record?: string | null } | null, log: { name: string, verifierKey: string } } } | null };

export type UnprovenEventQueryVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type UnprovenEventQuery = { eventEdge?: { cursor: string, node: { id: string, position: number, receivedAt: string, fields: Record<string, any>, log: { name: string } } } | null };

export type OriginQueryVariables = Exact<{
  log: Scalars['String']['input'];
  position: Scalars['SafeInt']['input'];
}>;


export type OriginQuery = { originOf?: { importedBy: string, importedAt: string, file: { name: string, sha256: string } } | null };

export type AroundQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  restriction?: InputMaybe<Restriction>;
  cursor: Scalars['String']['input'];
  each: Scalars['Int']['input'];
}>;


export type AroundQuery = { newer: { nodes: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> }, older: { nodes: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> } };

export type SavedQueriesQueryVariables = Exact<{
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type SavedQueriesQuery = { savedQueries: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, query: string, ignoreCase: boolean, restriction: Record<string, any>, shared: boolean, editable: boolean, log: { name: string } }> } };

export type SaveQueryMutationVariables = Exact<{
  input: SaveQueryInput;
}>;


export type SaveQueryMutation = { saveQuery: { id: string } };

export type DeleteSavedQueryMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type DeleteSavedQueryMutation = { deleteSavedQuery: string };

export type ErasureFactsFragment = { count: number, erasedAt: string, erasedBy: string, reason: string };

export type ErasureOfQueryVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type ErasureOfQuery = { erasureOf?: { count: number, erasedAt: string, erasedBy: string, reason: string } | null };

export type ErasureAtQueryVariables = Exact<{
  log: Scalars['String']['input'];
  first: Scalars['SafeInt']['input'];
  last: Scalars['SafeInt']['input'];
}>;


export type ErasureAtQuery = { log?: { first?: { reason: string } | null, last?: { reason: string } | null } | null };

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
export const ManagedHoldFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment ManagedHold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
    `, {"fragmentName":"ManagedHold"}) as unknown as TypedDocumentString<ManagedHoldFragment, unknown>;
export const ManagedLogFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment ManagedLog on Log {
  name
  minRetentionDays
  recordsReads
  timeField
  held
  hashing
  idField
  extraField
  redact {
    keys
    except
    cards
  }
  holds {
    ...ManagedHold
  }
  retentionDays
  newestReceivedAt
  fields {
    name
    type
    required
    private
  }
}
    fragment ManagedHold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}`, {"fragmentName":"ManagedLog"}) as unknown as TypedDocumentString<ManagedLogFragment, unknown>;
export const ManagedTenantFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment ManagedTenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...ManagedHold
  }
}
    fragment ManagedHold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}`, {"fragmentName":"ManagedTenant"}) as unknown as TypedDocumentString<ManagedTenantFragment, unknown>;
export const RowFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}
    `, {"fragmentName":"Row"}) as unknown as TypedDocumentString<RowFragment, unknown>;
export const ErasureFactsFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment ErasureFacts on Erasure {
  count
  erasedAt
  erasedBy
  reason
}
    `, {"fragmentName":"ErasureFacts"}) as unknown as TypedDocumentString<ErasureFactsFragment, unknown>;
export const ErasurePreviewDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ErasurePreview($log: String!, $query: String!, $ignoreCase: Boolean!, $restriction: Restriction) {
  erasurePreview(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    restriction: $restriction
  ) {
    count
    copies
    notices
    newest {
      ...Row
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<ErasurePreviewQuery, ErasurePreviewQueryVariables>;
export const ErasuresDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Erasures($log: String!, $after: Int!, $first: Int!) {
  log(name: $log) {
    erasures(after: $after, first: $first) {
      number
      ...ErasureFacts
    }
  }
}
    fragment ErasureFacts on Erasure {
  count
  erasedAt
  erasedBy
  reason
}`) as unknown as TypedDocumentString<ErasuresQuery, ErasuresQueryVariables>;
export const EventCountDocument = /*#__PURE__*/ new TypedDocumentString(`
    query EventCount($log: String!) {
  search(log: $log) {
    totalCount
  }
}
    `) as unknown as TypedDocumentString<EventCountQuery, EventCountQueryVariables>;
export const ForwarderLogsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ForwarderLogs($after: String) {
  forwarders(first: 1000, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      name
      log {
        name
      }
    }
  }
}
    `) as unknown as TypedDocumentString<ForwarderLogsQuery, ForwarderLogsQueryVariables>;
export const ManagedLogsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ManagedLogs($after: String) {
  logsConnection(first: 25, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      name
      retentionDays
      held
      newestReceivedAt
      fields {
        name
      }
    }
  }
}
    `) as unknown as TypedDocumentString<ManagedLogsQuery, ManagedLogsQueryVariables>;
export const LogDetailsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogDetails($log: String!) {
  log(name: $log) {
    ...ManagedLog
    checkpoint {
      size
    }
    horizon {
      position
    }
  }
}
    fragment ManagedHold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment ManagedLog on Log {
  name
  minRetentionDays
  recordsReads
  timeField
  held
  hashing
  idField
  extraField
  redact {
    keys
    except
    cards
  }
  holds {
    ...ManagedHold
  }
  retentionDays
  newestReceivedAt
  fields {
    name
    type
    required
    private
  }
}`) as unknown as TypedDocumentString<LogDetailsQuery, LogDetailsQueryVariables>;
export const CreateLogDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation CreateLog($input: CreateLogInput!) {
  createLog(input: $input) {
    name
  }
}
    `) as unknown as TypedDocumentString<CreateLogMutation, CreateLogMutationVariables>;
export const AddFieldsDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation AddFields($log: String!, $fields: [FieldInput!]!) {
  addFields(log: $log, fields: $fields) {
    name
  }
}
    `) as unknown as TypedDocumentString<AddFieldsMutation, AddFieldsMutationVariables>;
export const ApiKeysDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ApiKeys($after: String) {
  apiKeys(first: 1000, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      id
      name
      scopes
      logs
      restriction
      createdAt
      createdBy
      expiresAt
      lastUsedAt
      revokedAt
    }
  }
}
    `) as unknown as TypedDocumentString<ApiKeysQuery, ApiKeysQueryVariables>;
export const CreateApiKeyDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation CreateApiKey($input: CreateApiKeyInput!) {
  createApiKey(input: $input) {
    secret
  }
}
    `) as unknown as TypedDocumentString<CreateApiKeyMutation, CreateApiKeyMutationVariables>;
export const RevokeApiKeyDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation RevokeApiKey($id: ID!) {
  revokeApiKey(id: $id) {
    id
  }
}
    `) as unknown as TypedDocumentString<RevokeApiKeyMutation, RevokeApiKeyMutationVariables>;
export const AnyEventDocument = /*#__PURE__*/ new TypedDocumentString(`
    query AnyEvent($log: String!, $restriction: Restriction!) {
  search(log: $log, restriction: $restriction) {
    totalCount(upTo: 1)
  }
}
    `) as unknown as TypedDocumentString<AnyEventQuery, AnyEventQueryVariables>;
export const ForwardersDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Forwarders($after: String) {
  forwarders(last: 20, before: $after) {
    pageInfo {
      hasNextPage: hasPreviousPage
      endCursor: startCursor
    }
    nodes {
      id
      name
      kind
      url
      query
      ignoreCase
      restriction
      creatorRestriction
      headerNames
      batchSeconds
      threshold {
        count
        withinSeconds
        by
        distinct
      }
      log {
        name
      }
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
      }
    }
  }
}
    `) as unknown as TypedDocumentString<ForwardersQuery, ForwardersQueryVariables>;
export const PastAlertsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query PastAlerts($log: String!, $query: String!, $ignoreCase: Boolean!, $start: TimeBound, $end: TimeBound, $restriction: Restriction, $threshold: ThresholdInput!, $first: Int!) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    start: $start
    end: $end
    restriction: $restriction
  ) {
    alerts(threshold: $threshold, first: $first) {
      id
      values
      count
      distinct
      firstAt
      lastAt
    }
  }
}
    `) as unknown as TypedDocumentString<PastAlertsQuery, PastAlertsQueryVariables>;
export const ManagedTenantsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ManagedTenants($log: String!, $after: String) {
  log(name: $log) {
    tenants(first: 50, after: $after) {
      pageInfo {
        hasNextPage
        endCursor
      }
      nodes {
        ...ManagedTenant
      }
    }
  }
}
    fragment ManagedHold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment ManagedTenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...ManagedHold
  }
}`) as unknown as TypedDocumentString<ManagedTenantsQuery, ManagedTenantsQueryVariables>;
export const TenantDetailsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query TenantDetails($log: String!, $tenant: String!) {
  log(name: $log) {
    ...ManagedLog
    tenant(name: $tenant) {
      ...ManagedTenant
    }
  }
}
    fragment ManagedHold on Hold {
  id
  tenant
  reason
  placedBy
  placedAt
}
fragment ManagedLog on Log {
  name
  minRetentionDays
  recordsReads
  timeField
  held
  hashing
  idField
  extraField
  redact {
    keys
    except
    cards
  }
  holds {
    ...ManagedHold
  }
  retentionDays
  newestReceivedAt
  fields {
    name
    type
    required
    private
  }
}
fragment ManagedTenant on Tenant {
  name
  count
  newestReceivedAt
  retentionDays
  hasOwnRetention
  state
  deletedAt
  holds {
    ...ManagedHold
  }
}`) as unknown as TypedDocumentString<TenantDetailsQuery, TenantDetailsQueryVariables>;
export const SessionDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Session {
  viewer {
    subject
    scopes
    logs
    restriction
    expiresAt
  }
}
    `) as unknown as TypedDocumentString<SessionQuery, SessionQueryVariables>;
export const LogsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Logs {
  logs {
    name
    newestReceivedAt
    timeField
    retentionDays
    fields {
      name
      type
      required
      private
    }
  }
}
    `) as unknown as TypedDocumentString<LogsQuery, LogsQueryVariables>;
export const PageDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Page($log: String!, $query: String!, $ignoreCase: Boolean!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $order: Order!, $first: Int!, $after: String) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
    order: $order
    first: $first
    after: $after
  ) {
    tailCursor
    start
    end
    timeField
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      ...Row
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<PageQuery, PageQueryVariables>;
export const SummaryDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Summary($log: String!, $query: String!, $ignoreCase: Boolean!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $order: Order!, $after: String, $charted: Boolean!, $buckets: Int!, $timeZone: String!) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
    order: $order
    after: $after
  ) {
    totalCount
    histogram(buckets: $buckets, timeZone: $timeZone) @include(if: $charted) {
      start
      end
      count
    }
  }
}
    `) as unknown as TypedDocumentString<SummaryQuery, SummaryQueryVariables>;
export const FacetDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Facet($log: String!, $query: String!, $ignoreCase: Boolean!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $order: Order!, $after: String, $field: String!, $first: Int!) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
    order: $order
    after: $after
  ) {
    facet(field: $field, first: $first) {
      value
      count
    }
  }
}
    `) as unknown as TypedDocumentString<FacetQuery, FacetQueryVariables>;
export const AllTimeDocument = /*#__PURE__*/ new TypedDocumentString(`
    query AllTime($log: String!, $query: String!, $ignoreCase: Boolean!, $timeField: String, $restriction: Restriction, $upTo: SafeInt!) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    timeField: $timeField
    restriction: $restriction
    first: 1
  ) {
    totalCount(upTo: $upTo)
    timeField
    nodes {
      ...Row
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<AllTimeQuery, AllTimeQueryVariables>;
export const SuggestionsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Suggestions($log: String!, $query: String!, $ignoreCase: Boolean!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
  ) {
    suggestions {
      reason
      query
      ignoreCase
      allTime
      field
    }
  }
}
    `) as unknown as TypedDocumentString<SuggestionsQuery, SuggestionsQueryVariables>;
export const PathsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Paths($log: String!, $query: String!, $ignoreCase: Boolean!, $start: TimeBound, $end: TimeBound, $timeField: String, $restriction: Restriction, $field: String!, $first: Int!) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    start: $start
    end: $end
    timeField: $timeField
    restriction: $restriction
  ) {
    paths(field: $field, first: $first) {
      value
    }
  }
}
    `) as unknown as TypedDocumentString<PathsQuery, PathsQueryVariables>;
export const GroupsDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Groups($log: String!, $query: String!, $ignoreCase: Boolean!, $restriction: Restriction, $order: Order!, $after: String, $by: [String!]!, $distinct: String, $orderBy: GroupOrder!, $first: Int!) {
  search(
    log: $log
    query: $query
    ignoreCase: $ignoreCase
    restriction: $restriction
    order: $order
    after: $after
  ) {
    groups(by: $by, distinct: $distinct, orderBy: $orderBy, first: $first) {
      values
      count
      distinct
      firstAt
      lastAt
    }
  }
}
    `) as unknown as TypedDocumentString<GroupsQuery, GroupsQueryVariables>;
export const NewestDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Newest($log: String!, $timeField: String) {
  search(log: $log, timeField: $timeField, first: 1) {
    nodes {
      ...Row
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<NewestQuery, NewestQueryVariables>;
export const LogPastDocument = /*#__PURE__*/ new TypedDocumentString(`
    query LogPast($log: String!) {
  log(name: $log) {
    checkpoint {
      size
    }
    horizon {
      position
    }
  }
}
    `) as unknown as TypedDocumentString<LogPastQuery, LogPastQueryVariables>;
export const ProvenEventDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ProvenEvent($id: ID!) {
  eventEdge(id: $id) {
    cursor
    proof {
      hashes
      checkpoint {
        note
      }
    }
    node {
      ...Row
      envelope
      hash
      signature
      publicKey
      imported
      salts
      spelling
      redaction {
        note
        record
      }
      log {
        name
        verifierKey
      }
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<ProvenEventQuery, ProvenEventQueryVariables>;
export const UnprovenEventDocument = /*#__PURE__*/ new TypedDocumentString(`
    query UnprovenEvent($id: ID!) {
  eventEdge(id: $id) {
    cursor
    node {
      ...Row
      log {
        name
      }
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<UnprovenEventQuery, UnprovenEventQueryVariables>;
export const OriginDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Origin($log: String!, $position: SafeInt!) {
  originOf(log: $log, position: $position) {
    file {
      name
      sha256
    }
    importedBy
    importedAt
  }
}
    `) as unknown as TypedDocumentString<OriginQuery, OriginQueryVariables>;
export const AroundDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Around($log: String!, $query: String!, $restriction: Restriction, $cursor: String!, $each: Int!) {
  newer: search(
    log: $log
    query: $query
    restriction: $restriction
    last: $each
    before: $cursor
  ) {
    nodes {
      ...Row
    }
  }
  older: search(
    log: $log
    query: $query
    restriction: $restriction
    first: $each
    after: $cursor
  ) {
    nodes {
      ...Row
    }
  }
}
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}`) as unknown as TypedDocumentString<AroundQuery, AroundQueryVariables>;
export const SavedQueriesDocument = /*#__PURE__*/ new TypedDocumentString(`
    query SavedQueries($after: String) {
  savedQueries(first: 200, after: $after) {
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      id
      name
      query
      ignoreCase
      restriction
      shared
      editable
      log {
        name
      }
    }
  }
}
    `) as unknown as TypedDocumentString<SavedQueriesQuery, SavedQueriesQueryVariables>;
export const SaveQueryDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation SaveQuery($input: SaveQueryInput!) {
  saveQuery(input: $input) {
    id
  }
}
    `) as unknown as TypedDocumentString<SaveQueryMutation, SaveQueryMutationVariables>;
export const DeleteSavedQueryDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation DeleteSavedQuery($id: ID!) {
  deleteSavedQuery(id: $id)
}
    `) as unknown as TypedDocumentString<DeleteSavedQueryMutation, DeleteSavedQueryMutationVariables>;
export const ErasureOfDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ErasureOf($id: ID!) {
  erasureOf(event: $id) {
    ...ErasureFacts
  }
}
    fragment ErasureFacts on Erasure {
  count
  erasedAt
  erasedBy
  reason
}`) as unknown as TypedDocumentString<ErasureOfQuery, ErasureOfQueryVariables>;
export const ErasureAtDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ErasureAt($log: String!, $first: SafeInt!, $last: SafeInt!) {
  log(name: $log) {
    first: erasureAt(position: $first) {
      reason
    }
    last: erasureAt(position: $last) {
      reason
    }
  }
}
    `) as unknown as TypedDocumentString<ErasureAtQuery, ErasureAtQueryVariables>;