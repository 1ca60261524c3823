import { generateKeyPairSync } from 'node:crypto';
import { createSigner } from '../../../src/client/index.js';
import { STANDARD_FIELDS } from '../../../src/query/fields.js';

export const SECRET = 'hunter2-swordfish';
export const NOTE = 'rude-customer-zq';

export const withFields = (...more) => ({ fields: [...STANDARD_FIELDS, ...more] });

export const signer = createSigner(
  generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }) as string,
);

/** Small segments, built at once, so that a few events reach the columns and the text index. */
export const INDEXED = {
  indexMs: 20,
  outboxMs: 20,
  index: { block: 8, sizes: [64], largestBuilt: 64 },
  columns: { sizes: [8, 64], largestBuilt: 64, groupRows: 16, compactFrom: 64, commonest: 4 },
};

export async function untilIndexed(gateway, log, size) {
  const covered = (table) =>
    `(SELECT coalesce(sum(size), 0) FROM auditql.${table} WHERE log_id = ${log.id} AND ready)`;
  const query = `SELECT FROM auditql.logs WHERE id = ${log.id} AND least(${covered('segments')}, ${covered('column_segments')}) >= ${size}`;
  while ((await gateway.sql(query)).length === 0) await new Promise((resolve) => setTimeout(resolve, 25));
}

export async function exportedBy(client, options = {}) {
  const { url } = await client.export('', {
    format: 'NDJSON',
    order: 'OLDEST_FIRST',
    proofs: true,
    ...options,
  });
  return (await (await fetch(url)).text()).trimEnd().split('\n');
}
