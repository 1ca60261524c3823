import { expect, onTestFinished, test } from 'vitest';
import { tokenFor } from '../support/events.js';
import { examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

test('the examples of the pages on tenants and secrets do what they say', async () => {
  const gateway = await startGateway();
  onTestFinished(gateway.close);
  await gateway.data(
    'mutation { logEvents(events: [{ message: "ours", tenantId: "acme", source: "desk" }, { message: "theirs", tenantId: "globex" }]) { count } }',
  );
  const [tenants, secrets] = [
    await examplesOf('docs/tenants.md', gateway),
    await examplesOf('docs/secrets.md', gateway),
  ];
  const token = await tokenFor(gateway, { restriction: { tenantId: 'acme' } });

  expect(await secrets.run('mask.js')).toBe('{"author":"ann","password":"[redacted]","ssn":"[redacted]"}\n');
  await secrets.run('private.sh');
  expect((await gateway.data('{ search { nodes { source } } }', {}, token)).search.nodes).toEqual([
    { source: null },
  ]);

  expect(await tenants.run('trail.sh', { env: { AUDITQL_TOKEN: token } })).toMatch(
    /^Verified 1 event of the tenant.*Complete +the trail of "acme"/s,
  );
  expect(await tenants.run('audit.sh')).toContain('leaves out none of its events');
  expect(await tenants.run('retention.sh')).toContain('keeps events for 30 days');
  expect(await tenants.run('delete.sh')).toContain('erased 1 event');
});
