const KIB = 1024;
const MIB = 1024 * KIB;

/** The fixed limits of the API. Those that an operator may change are in the server's settings. */
export const LIMITS = {
  queryBytes: 64 * KIB,
  queryTerms: 1024,
  queryLevels: 64,
  defaultPage: 50,
  page: 1000,
  eventBytes: MIB,
  batchEvents: 10_000,
  bodyBytes: 16 * MIB,
  fields: 200,
  nodeIds: 1000,
  facetValues: 1000,
  groupFields: 4,
  histogramBuckets: 1000,
  /** Of a tenant that is given a trail, a retention or a hold of its own. */
  tenantLength: 512,
  restrictionValues: 1000,
  restrictionBytes: 64 * KIB,
  savedQueries: 1000,
  batchOperations: 20,
  searchesPerRequest: 50,
  subscriptionsPerSocket: 100,
  idempotencySeconds: 24 * 60 * 60,
  tokenSeconds: 24 * 60 * 60,
} as const;
