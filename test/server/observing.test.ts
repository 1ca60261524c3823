import { afterAll, beforeAll, expect, it } from 'vitest';
import { APPEND, append, tokenFor } from '../support/events.js';
import { spawnGateway, type SpawnedGateway } from '../support/index.js';

/** Stands in each place where a caller's text may go. */
const PRIVATE = 'confidential';
let gateway: SpawnedGateway;
let token: string;

beforeAll(async () => {
  gateway = await spawnGateway({
    env: { AUDITQL_LOG_LEVEL: 'debug', AUDITQL_JWT_SECRET: PRIVATE.repeat(3) },
  });
  await gateway.data(`mutation { createLog(input: { name: "${PRIVATE}" }) { id } }`);
  token = await tokenFor(gateway, { subject: PRIVATE, restriction: { tenantId: PRIVATE } });
  await append(gateway, PRIVATE, [{ message: PRIVATE, tenantId: PRIVATE }]);
  await gateway.gql(
    `query ${PRIVATE} { search(log: "${PRIVATE}", query: "${PRIVATE}") { totalCount } }`,
    {},
    token,
  );
  await gateway.gql(`{ search(query: "${PRIVATE}:(") { totalCount } }`, {}, token);
  await gateway.gql('{ viewer { subject } }', {}, PRIVATE);
  for (const path of [`/${PRIVATE}`, `/export/${PRIVATE}`, `/graphql?query=${PRIVATE}`])
    await fetch(gateway.url + path);

  // PostgreSQL's own error for this append will quote the event.
  await gateway.sql('ALTER TABLE auditql.events_3 ADD CHECK (position = 0 OR f0::int > 0) NOT VALID');
  await gateway.gql(APPEND, { log: PRIVATE, events: [{ message: PRIVATE }] });
});
afterAll(() => gateway.close());

it('logs JSON lines that say what failed, with no secret and no text of a caller', async () => {
  await expect.poll(() => gateway.stderr).toMatch(/"level":"error".*\n/);
  const lines = gateway.stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

  expect(lines).toContainEqual(expect.objectContaining({ level: 'debug', route: 'graphql', status: 200 }));
  expect(lines.find(({ level }) => level === 'error').err).toMatchObject({
    // Citus passes a worker's error on under a code of its own.
    code: expect.stringMatching(/^(22P02|XX000)$/),
    stack: expect.any(Array),
  });
  for (const secret of [PRIVATE, token, gateway.adminKey, gateway.databaseUrl]) {
    expect(gateway.stdout + gateway.stderr).not.toContain(secret);
  }
});

it("gives Prometheus its figures, with no tenant's data", async () => {
  const scrape = () => gateway.metrics();
  const appended = async () => Number(/^auditql_appended_events_total (\d+)$/m.exec(await scrape())![1]);
  const before = await appended();
  await append(gateway, 'default', [{ message: 'one' }, { message: 'two' }]);

  expect(await appended()).toBe(before + 2);
  const text = await scrape();
  expect(text).toContain(
    'auditql_graphql_operation_duration_seconds_count{transport="http",type="query",code="BAD_QUERY"} 1',
  );
  expect(text).toContain('auditql_http_request_duration_seconds_count{route="other",status="404"} 1');
  expect(text).toMatch(/^process_resident_memory_bytes \d+$/m);
  expect(text).not.toContain(PRIVATE);
});
