import { pino } from 'pino';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { range, tokenFor } from '../../support/events.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { clientOf, forwarding, HOSTS, keyFor, listen, stage, webhook } from './support.js';

const FORWARD = ['READ', 'FORWARD'];
const logged: string[] = [];
let gateway: TestGateway;
beforeAll(async () => {
  const logger = pino({ level: 'debug' }, { write: (line) => logged.push(line) });
  gateway = await startGateway({ ...forwarding(), logger, logLevel: 'debug' });
});
afterAll(() => gateway.close());

const holder = async (input) => clientOf(gateway, await tokenFor(gateway, { scopes: FORWARD, ...input }));
const tenant = (tenantId: string, more = {}) => holder({ restriction: { tenantId }, ...more });
const verifies = (secret: string, { body, headers }) => new Webhook(secret).verify(body, headers);

describe('a webhook', () => {
  it("gets the matches from the log's end as a search gives them, signed for standardwebhooks", async () => {
    const { log, client, say, forward } = await stage(gateway);
    await say('wanted, but earlier');
    const hook = await webhook();
    const { secret, status } = await forward(hook, { query: 'wanted', token: 'abc' });
    await client.log([{ message: 'wanted "🦖"\n\u2028', new: { a: [1] } }, { message: 'other' }]);

    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 1, lag: 0, lastError: null });
    const { search } = await gateway.data(
      `{ search(log: "${log}", query: "🦖") { nodes { id position receivedAt fields } } }`,
    );
    expect(hook.requests.map((request) => verifies(secret, request))).toEqual([
      { type: 'audit.events', timestamp: search.nodes[0].receivedAt, data: { log, events: search.nodes } },
    ]);
    expect(hook.requests[0]!.headers.authorization).toBe('Bearer abc');
    expect((await status()).lastSuccessAt).not.toBeNull();
  });

  it('is signed with both secrets during an overlap, and then with the new one alone', async () => {
    const { forward, forwarders } = await stage(gateway);
    const hook = await webhook();
    const { id, secret: first, status } = await forward(hook);
    async function signers(...secrets: string[]) {
      expect(await forwarders.test(id)).toEqual({ ok: true, error: null });
      const passes = async (secret) => verifies(secret, hook.requests.at(-1)!);
      return (await Promise.allSettled(secrets.map(passes))).map((result) => result.status === 'fulfilled');
    }
    const second = await forwarders.rotateSecret(id);
    expect(await signers(first, second)).toEqual([true, true]);
    const third = await forwarders.rotateSecret(id, { overlapSeconds: 1 });
    await expect.poll(() => signers(first, second, third), { interval: 250 }).toEqual([false, false, true]);
    expect(JSON.parse(hook.requests[0]!.body).type).toBe('audit.test');
    expect(await status()).toMatchObject({ delivered: 0 });
  });
});

describe('what it matches', () => {
  it('may begin at a cursor, ignore case, come from a saved query, and be restricted', async () => {
    const { log, client, forward } = await stage(gateway);
    const events = ['Alarm', 'ALARM', 'alarm', 'calm'].flatMap((action) =>
      ['a', 'b'].map((actor) => ({ message: 'm', action, actor })),
    );
    const after = (await client.log(events)).events[1]!.cursor;
    const { saveQuery } = await gateway.data(
      `mutation { saveQuery(input: { name: "Alarms", log: "${log}", query: "action=alarm", ignoreCase: true }) { id } }`,
    );
    const hooks = [await webhook(), await webhook()];
    await forward(hooks[0]!, { after, query: 'action=alarm', ignoreCase: true });
    await forward(hooks[1]!, {
      after,
      log: undefined,
      savedQuery: saveQuery.id,
      restriction: { actor: 'b' },
    });
    await client.log(events);
    await expect
      .poll(() => hooks.map((hook) => hook.positions()))
      .toEqual([
        [2, 3, 4, 5, ...range(8, 14)],
        [3, 5, 9, 11, 13],
      ]);
  });

  it('takes in a field that is added later', async () => {
    const { log, client, forward } = await stage(gateway, { note: 'STRING' });
    const hook = await webhook();
    await forward(hook, { query: 'needle' });
    await gateway.data(
      `mutation { addFields(log: "${log}", fields: [{ name: "extra", type: STRING }]) { id } }`,
    );
    await client.log([{ note: 'hay' }, { extra: 'a needle' }]);
    await expect.poll(hook.positions).toEqual([1]);
  });

  it.each([
    [{ query: 'actr=x' }, 'Did you mean "actor"'],
    [{ name: ' ' }, 'needs a name'],
    [{ kind: 'SPLUNK_HEC' }, 'needs a token'],
    [{ token: 'a\r\nb: c' }, 'printable ASCII'],
    [{ after: 'nonsense' }, 'not a cursor'],
    [{ log: 'absent' }, 'no log named'],
    [{ url: 'nonsense' }, 'begins with https://'],
    [{ url: 'https://127.0.0.2' }, 'AUDITQL_FORWARD_ALLOW'],
  ])('refuses %j with the cause', async (input, cause) => {
    const admin = clientOf(gateway).forwarders;
    const { url } = await webhook();
    await expect(admin.create({ name: 'Bad', kind: 'WEBHOOK', url, ...input } as any)).rejects.toThrow(cause);
    expect(await admin.list()).toEqual([]);
  });
});

describe("a tenant's forwarder", () => {
  it('needs FORWARD and READ, and cannot follow system', async () => {
    const { forward } = await stage(gateway);
    const hook = await webhook();
    for (const scopes of [['READ', 'WRITE'], ['FORWARD']])
      await expect(forward(hook, {}, await holder({ scopes }))).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(forward(hook, { log: 'system' }, await holder({}))).rejects.toThrow('system');
  });

  it('is seen only with the same reach or by an admin, and keeps that reach whoever changes it', async () => {
    const { log, client, forward, forwarders } = await stage(gateway);
    const hook = await webhook();
    const { id } = await forward(hook, {}, await tenant('acme'));
    const peer = await tenant('acme', { subject: 'colleague' });
    expect(await peer.forwarders.list()).toMatchObject([{ id, creatorRestriction: { tenant_id: ['acme'] } }]);

    const narrower = holder({ restriction: { tenantId: 'acme', actor: 'a' } });
    for (const other of await Promise.all([
      tenant('globex'),
      tenant('acme', { logs: [log] }),
      narrower,
      holder({}),
    ])) {
      expect([await other.forwarders.list(), await other.forwarders.get(id)]).toEqual([[], null]);
      expect(await other.request('query ($id: ID!) { node(id: $id) { id } }', { id })).toEqual({
        node: null,
      });
      for (const verb of ['update', 'pause', 'resume', 'rotateSecret', 'test', 'delete'])
        await expect(other.forwarders[verb](id, {})).rejects.toMatchObject({ code: 'NOT_FOUND' });
    }

    await forwarders.update(id, { query: 'tenant_id=globex OR tenant_id=acme', unrestricted: true });
    await client.log(['globex', 'acme'].map((tenant_id) => ({ message: 'm', tenant_id })));
    await expect.poll(hook.positions).toEqual([1]);
  });

  it('outlives its token, stops with the key behind it, and goes on under another', async () => {
    const { say, forward, forwarders } = await stage(gateway);
    const key = await keyFor(gateway, {});
    const mint =
      'mutation { createToken(input: { subject: "s", unrestricted: true, scopes: [READ, FORWARD], expiresInSeconds: 2 }) { token } }';
    const token = (await gateway.data(mint, {}, key.secret)).createToken.token;
    const hook = await webhook();
    const { id, status } = await forward(hook, {}, clientOf(gateway, token));
    await expect
      .poll(async () => (await gateway.gql('{ viewer { subject } }', {}, token)).errors, { interval: 250 })
      .toBeDefined();
    await say('after the token');
    await expect.poll(status).toMatchObject({ delivered: 1 });

    await key.revoke();
    await say('after the key');
    await expect.poll(() => gateway.audit.forwarders.stats().sending).toBe(0);
    expect([await status(), hook.messages()]).toMatchObject([
      { state: 'REVOKED', lag: 1 },
      ['after the token'],
    ]);
    await forwarders.resume(id);
    await expect.poll(hook.messages).toEqual(['after the token', 'after the key']);
  });

  it('stops when the key behind it expires', async () => {
    const { say, forward } = await stage(gateway);
    const key = await keyFor(gateway, { name: 'Expiring', expiresAt: '2999-01-01T00:00:00Z' });
    const hook = await webhook();
    const { status } = await forward(hook, {}, clientOf(gateway, key.secret));
    await say('before');
    await expect.poll(status).toMatchObject({ delivered: 1 });

    await gateway.sql(`UPDATE auditql.api_keys SET expires_at = now() WHERE name = 'Expiring'`);
    await say('after');
    await expect.poll(() => gateway.audit.forwarders.stats().sending).toBe(0);
    expect([await status(), hook.messages()]).toMatchObject([{ state: 'REVOKED', lag: 1 }, ['before']]);
  });

  it('is one of at most 50, even when they are made at once', async () => {
    const { forward } = await stage(gateway);
    const [hook, acme] = [await webhook(), await tenant('acme')];
    const results = await Promise.all(
      range(0, 53).map(() =>
        forward(hook, {}, acme).then(
          () => 'made',
          ({ code }) => code,
        ),
      ),
    );
    expect(results.sort()).toEqual([...Array(3).fill('LIMIT_EXCEEDED'), ...Array(50).fill('made')]);
    await forward(hook, {}, await tenant('globex'));
    expect(await clientOf(gateway).forwarders.list()).toHaveLength(51);
  });
});

describe('a change', () => {
  it('is recorded in system, and no token or secret is in any table, log line or error', async () => {
    const { forward, forwarders, client } = await stage(gateway);
    const echo = await listen(({ headers }) => ({ status: 401, body: headers }));
    const { id, secret } = await forward(
      { url: `${echo.url}/hidden-path` },
      { name: 'Recorded', token: 'first-token' },
    );
    await forwarders.update(id, { token: 'second-token' });
    await forwarders.pause(id);
    await forwarders.resume(id);
    const rotated = await forwarders.rotateSecret(id);
    const shown = [
      await forwarders.test(id),
      await forwarders.get(id),
      await gateway.sql('TABLE auditql.forwarders'),
    ];
    expect(shown[0]).toEqual({ ok: false, error: expect.stringContaining('401') });
    await forwarders.delete(id);

    const { search } = await client.request<any>(
      '{ search(log: "system", query: "Recorded", order: OLDEST_FIRST) { nodes { action fields } } }',
    );
    expect(search.nodes.map(({ action }) => action)).toEqual(
      ['create', 'update', 'pause', 'resume', 'rotate', 'delete'].map((verb) => `forwarder.${verb}`),
    );
    expect(JSON.stringify(search)).not.toContain('hidden-path');
    const stored = Buffer.from(shown[2]![0].secrets, 'base64').toString('latin1');
    const everything = JSON.stringify([shown, search, logged, stored]);
    expect(logged.length).toBeGreaterThan(0);
    for (const text of ['first-token', 'second-token', secret.slice(6), rotated.slice(6)])
      expect(everything).not.toContain(text);
  });

  it('is not made when its record cannot be', async () => {
    const { forward, forwarders } = await stage(gateway);
    const { id, status } = await forward(await webhook());
    const [system] = await gateway.sql(`SELECT id FROM auditql.logs WHERE name = 'system'`);
    await gateway.sql(
      `ALTER TABLE auditql.heads ADD CONSTRAINT stuck CHECK (log_id <> ${system.id}) NOT VALID`,
    );
    const failure = await forwarders.pause(id).catch((error) => error);
    await gateway.sql('ALTER TABLE auditql.heads DROP CONSTRAINT stuck');
    expect([failure, (await status()).state]).toEqual([expect.any(Error), 'ACTIVE']);
  });

  it('never takes a stored token to another host, by the API or by an edit of the table', async () => {
    const { forward, forwarders } = await stage(gateway);
    const [own, other] = [await webhook(), await webhook()];
    const { id } = await forward(own, { token: 'abc' });
    await expect(forwarders.update(id, { url: other.url })).rejects.toThrow('Give it again');
    await gateway.sql('UPDATE auditql.forwarders SET url = $1', [other.url]);
    expect([(await forwarders.test(id)).error, other.requests]).toEqual([
      expect.stringContaining('decrypted'),
      [],
    ]);
  });
});

describe('a connection', () => {
  it('goes to the address that was checked, and is checked each time', async () => {
    const { forward, forwarders } = await stage(gateway);
    const hook = await listen(() => ({ headers: { connection: 'close' } }));
    HOSTS['siem.test'] = ['127.0.0.1'];
    const { id } = await forward({ url: `http://siem.test:${hook.port}` });
    expect((await forwarders.test(id)).ok).toBe(true);
    HOSTS['siem.test'] = ['127.0.0.1', '127.0.0.2'];
    expect((await forwarders.test(id)).error).toContain('AUDITQL_FORWARD_ALLOW');
    expect(hook.requests.map(({ headers }) => headers.host)).toEqual([`siem.test:${hook.port}`]);
  });

  it('follows no redirect, and reads little of a reply that never ends', async () => {
    const { forward, forwarders } = await stage(gateway);
    const target = await webhook();
    const hook = await listen(() => ({ status: 307, headers: { location: target.url } }));
    const { id } = await forward(hook);
    expect([(await forwarders.test(id)).error, target.requests]).toEqual([
      expect.stringContaining('Redirects'),
      [],
    ]);

    let cutAfter: number | undefined;
    hook.answer = () => 'hang';
    hook.server.on('request', (_request, response) => {
      let bytes = 0;
      const pour = () =>
        response.destroyed ||
        response.write(Buffer.alloc(65_536), () => ((bytes += 65_536), setImmediate(pour)));
      response.on('close', () => (cutAfter = bytes));
      pour();
    });
    expect((await forwarders.test(id)).ok).toBe(true);
    await expect.poll(() => cutAfter).toBeLessThan(16_000_000);
  });
});
