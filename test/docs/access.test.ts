import { expect, onTestFinished, test } from 'vitest';
import { examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

test("the access page's examples each give a token that sees one tenant", async () => {
  const jwtSecret = 'a secret of the app that is long enough';
  const gateway = await startGateway({ jwtSecret });
  onTestFinished(gateway.close);
  await gateway.data(
    'mutation { logEvents(events: [{ message: "ours", tenantId: "acme" }, { message: "theirs", tenantId: "globex" }]) { count } }',
  );
  const examples = await examplesOf('docs/access.md', gateway);

  for (const title of ['mint.js', 'sign.js']) {
    const token = await examples.run(title, { env: { AUDITQL_JWT_SECRET: jwtSecret } });
    expect(
      await gateway.data('{ viewer { subject } search { nodes { message } } }', {}, token.trim()),
    ).toEqual({
      viewer: { subject: 'user-42' },
      search: { nodes: [{ message: 'ours' }] },
    });
  }
});
