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
};

export type CreateForwarderInput = {
  after?: InputMaybe<Scalars['String']['input']>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  kind: ForwarderKind;
  log?: InputMaybe<Scalars['String']['input']>;
  name: Scalars['String']['input'];
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  savedQuery?: InputMaybe<Scalars['ID']['input']>;
  token?: InputMaybe<Scalars['String']['input']>;
  url: Scalars['String']['input'];
};

export type CreateLogInput = {
  fields?: InputMaybe<Array<FieldInput>>;
  hashing?: InputMaybe<Hashing>;
  name: Scalars['String']['input'];
  retentionDays?: InputMaybe<Scalars['Int']['input']>;
};

export type CreateTokenInput = {
  expiresInSeconds?: InputMaybe<Scalars['Int']['input']>;
  logs?: InputMaybe<Array<Scalars['String']['input']>>;
  restriction?: InputMaybe<Restriction>;
  scopes?: InputMaybe<Array<Scope>>;
  subject: Scalars['String']['input'];
};

export type CredentialKind =
  | 'KEY'
  | 'TOKEN';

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

export type ExportFormat =
  | 'CSV'
  | 'NDJSON';

export type FieldInput = {
  name: Scalars['String']['input'];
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
  | 'SPLUNK_HEC'
  | 'WEBHOOK';

export type ForwarderState =
  | 'ACTIVE'
  | 'FAILING'
  | 'GONE'
  | 'PAUSED'
  | 'REVOKED';

export type Hashing =
  | 'PANGEA'
  | 'RFC6962';

export type Order =
  | 'NEWEST_FIRST'
  | 'OLDEST_FIRST';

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
  | 'READ'
  | 'WRITE';

export type UpdateForwarderInput = {
  after?: InputMaybe<Scalars['String']['input']>;
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  name?: InputMaybe<Scalars['String']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  savedQuery?: InputMaybe<Scalars['ID']['input']>;
  token?: InputMaybe<Scalars['String']['input']>;
  url?: InputMaybe<Scalars['String']['input']>;
};

export type UpdateSavedQueryInput = {
  ignoreCase?: InputMaybe<Scalars['Boolean']['input']>;
  name?: InputMaybe<Scalars['String']['input']>;
  query?: InputMaybe<Scalars['String']['input']>;
  restriction?: InputMaybe<Restriction>;
  shared?: InputMaybe<Scalars['Boolean']['input']>;
};

export type SessionQueryVariables = Exact<{ [key: string]: never; }>;


export type SessionQuery = { viewer: { subject: string, scopes: Array<Scope>, restriction: Record<string, any>, expiresAt?: string | null } };

export type LogsQueryVariables = Exact<{ [key: string]: never; }>;


export type LogsQuery = { logs: Array<{ name: string, newestReceivedAt?: string | null, fields: Array<{ name: string, type: FieldType, required: boolean }> }> };

export type RowFragment = { id: string, position: number, receivedAt: string, fields: Record<string, any> };

export type PageQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  restriction?: InputMaybe<Restriction>;
  order: Order;
  first: Scalars['Int']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
}>;


export type PageQuery = { search: { tailCursor: string, pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, position: number, receivedAt: string, fields: Record<string, any> }> } };

export type SummaryQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
  restriction?: InputMaybe<Restriction>;
  order: Order;
  after?: InputMaybe<Scalars['String']['input']>;
  buckets: Scalars['Int']['input'];
}>;


export type SummaryQuery = { search: { totalCount: number, histogram: Array<{ start: string, end: string, count: number }> } };

export type FacetQueryVariables = Exact<{
  log: Scalars['String']['input'];
  query: Scalars['String']['input'];
  start?: InputMaybe<Scalars['TimeBound']['input']>;
  end?: InputMaybe<Scalars['TimeBound']['input']>;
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
  restriction?: InputMaybe<Restriction>;
  upTo: Scalars['SafeInt']['input'];
}>;


export type AllTimeQuery = { search: { totalCount: number, nodes: Array<{ receivedAt: string }> } };

export type ProvenEventQueryVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type ProvenEventQuery = { node?:
    | { cursor: string, envelope: string, hash: string, signature?: string | null, publicKey?: string | null, imported: boolean, id: string, position: number, receivedAt: string, fields: Record<string, any>, log: { name: string, verifierKey: string }, proof: { hashes: Array<string>, checkpoint: { note: string } } }
    | Record<PropertyKey, never>
   | null };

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


export type SavedQueriesQuery = { savedQueries: { pageInfo: { hasNextPage: boolean, endCursor?: string | null }, nodes: Array<{ id: string, name: string, query: string, restriction: Record<string, any>, shared: boolean, editable: boolean, log: { name: string } }> } };

export type SaveQueryMutationVariables = Exact<{
  input: SaveQueryInput;
}>;


export type SaveQueryMutation = { saveQuery: { id: string } };

export type DeleteSavedQueryMutationVariables = Exact<{
  id: Scalars['ID']['input'];
}>;


export type DeleteSavedQueryMutation = { deleteSavedQuery: string };

export type CreateExportMutationVariables = Exact<{
  input: CreateExportInput;
}>;


export type CreateExportMutation = { createExport: { path: string } };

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
export const RowFragmentDoc = /*#__PURE__*/ new TypedDocumentString(`
    fragment Row on Event {
  id
  position
  receivedAt
  fields
}
    `, {"fragmentName":"Row"}) as unknown as TypedDocumentString<RowFragment, unknown>;
export const SessionDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Session {
  viewer {
    subject
    scopes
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
    fields {
      name
      type
      required
    }
  }
}
    `) as unknown as TypedDocumentString<LogsQuery, LogsQueryVariables>;
export const PageDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Page($log: String!, $query: String!, $start: TimeBound, $end: TimeBound, $restriction: Restriction, $order: Order!, $first: Int!, $after: String) {
  search(
    log: $log
    query: $query
    start: $start
    end: $end
    restriction: $restriction
    order: $order
    first: $first
    after: $after
  ) {
    tailCursor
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
    query Summary($log: String!, $query: String!, $start: TimeBound, $end: TimeBound, $restriction: Restriction, $order: Order!, $after: String, $buckets: Int!) {
  search(
    log: $log
    query: $query
    start: $start
    end: $end
    restriction: $restriction
    order: $order
    after: $after
  ) {
    totalCount
    histogram(buckets: $buckets) {
      start
      end
      count
    }
  }
}
    `) as unknown as TypedDocumentString<SummaryQuery, SummaryQueryVariables>;
export const FacetDocument = /*#__PURE__*/ new TypedDocumentString(`
    query Facet($log: String!, $query: String!, $start: TimeBound, $end: TimeBound, $restriction: Restriction, $order: Order!, $after: String, $field: String!, $first: Int!) {
  search(
    log: $log
    query: $query
    start: $start
    end: $end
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
    query AllTime($log: String!, $query: String!, $restriction: Restriction, $upTo: SafeInt!) {
  search(log: $log, query: $query, restriction: $restriction, first: 1) {
    totalCount(upTo: $upTo)
    nodes {
      receivedAt
    }
  }
}
    `) as unknown as TypedDocumentString<AllTimeQuery, AllTimeQueryVariables>;
export const ProvenEventDocument = /*#__PURE__*/ new TypedDocumentString(`
    query ProvenEvent($id: ID!) {
  node(id: $id) {
    ... on Event {
      ...Row
      cursor
      envelope
      hash
      signature
      publicKey
      imported
      log {
        name
        verifierKey
      }
      proof {
        hashes
        checkpoint {
          note
        }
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
export const CreateExportDocument = /*#__PURE__*/ new TypedDocumentString(`
    mutation CreateExport($input: CreateExportInput!) {
  createExport(input: $input) {
    path
  }
}
    `) as unknown as TypedDocumentString<CreateExportMutation, CreateExportMutationVariables>;