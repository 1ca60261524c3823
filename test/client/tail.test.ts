import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { createTailCursor } from '../../src/client/tail/cursor.js';
import { tailSource } from '../../src/client/tail/source.js';
import { spawnGateway, startGateway, type TestGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { all, clientOnNewLog, endOf, follow, messagesOf, mintToken, numbered } from '../support/tails.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway?.close());

describe('a tail', () => {
  it('gives the matches appended once it is ready, and nothing older', async () => {
    const { client } = await clientOnNewLog(gateway);
    await client.log({ message: 'old', actor: 'Dennis', tenant_id: 'acme' });
    const { events, through } = await follow(client, {
      query: 'actor:Dennis',
      restriction: { tenant_id: 'acme' },
    });
    const logged = await client.log([
      { message: 'other actor', actor: 'Grant', tenant_id: 'acme' },
      { message: 'other tenant', actor: 'Dennis', tenant_id: 'ingen' },
      { message: 'new', actor: 'Dennis', tenant_id: 'acme' },
    ]);

    await through('new');
    expect(events).toEqual([{ ...logged.events[2], cursor: expect.any(String) }]);
  });

  it("goes on from a search's tailCursor, or from the cursor of a logged event", async () => {
    const { client } = await clientOnNewLog(gateway);
    const { events } = await client.log([{ message: 'a' }, { message: 'b' }]);
    const [page] = await all(client.search().pages());
    await client.log({ message: 'c' });

    expect(await (await follow(client, { after: page!.tailCursor })).through('c')).toEqual(['c']);
    expect(await (await follow(client, { after: events[0]!.cursor })).through('c')).toEqual(['b', 'c']);
  });

  it('throws an error that trying again would not mend, and reports notices', async () => {
    const { client } = await clientOnNewLog(gateway);
    const bad = client.tail({ query: 'actr:x' });
    await expect(all(bad)).rejects.toMatchObject({
      code: 'BAD_QUERY',
      details: { span: { start: 0, end: 4 } },
    });
    await expect(bad.ready).rejects.toMatchObject({ code: 'BAD_QUERY' });
    expect(bad.state).toBe('closed');
    await expect(all(client.tail({ after: 'nonsense' }))).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
    await expect(all(client.tail({ log: 'missing' }))).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(all(client.tail({ savedQuery: 'missing' }))).rejects.toThrow(/missing/);

    const notices: string[] = [];
    await follow(client, { query: 'a or b', onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual([expect.stringContaining('OR')]);
  });

  it('follows a saved query, and ends with an error when that is deleted', async () => {
    const { client, log } = await clientOnNewLog(gateway);
    const { saveQuery } = await gateway.data(
      `mutation { saveQuery(input: { name: "n", query: "yes", log: "${log}" }) { id } }`,
    );
    const { through, ended } = await follow(client, { savedQuery: saveQuery.id });
    await client.log([{ message: 'no' }, { message: 'yes' }]);
    expect(await through('yes')).toEqual(['yes']);

    await gateway.data('mutation ($id: ID!) { deleteSavedQuery(id: $id) }', saveQuery);
    expect(await ended).toMatchObject({ code: 'NOT_FOUND' });
  });

  it('ends quietly and frees the gateway on close, on abort, and on leaving the loop', async () => {
    const { client } = await clientOnNewLog(gateway);
    const controller = new AbortController();
    const [closed, aborted] = [await follow(client), await follow(client, { signal: controller.signal })];
    const left = client.tail();
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(3);

    closed.tail.close();
    controller.abort();
    await client.log({ message: 'enough' });
    for await (const event of left) if (event.fields.message === 'enough') break;

    expect([await closed.ended, await aborted.ended]).toEqual([undefined, undefined]);
    expect(closed.states).toEqual(['connecting', 'live', 'closed']);
    expect(await all(client.tail({ signal: controller.signal }))).toEqual([]);
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(0);
  });

  it('shares sockets with its siblings, a hundred to each', async () => {
    const proxy = await startProxy(gateway.url);
    const { client, another } = await clientOnNewLog(gateway);
    const [{ tailCursor }] = await all(client.search().pages());
    const reader = another({ url: proxy.url });
    const tails = await Promise.all(numbered(101).map(() => follow(reader, { after: tailCursor })));
    await client.log({ message: 'to all' });

    for (const { through } of tails) expect(await through('to all')).toEqual(['to all']);
    expect(proxy.upgrades).toBe(2);
  });

  it('stops listening while its consumer is far behind, holds no sibling up, and then misses nothing', async () => {
    const { client } = await clientOnNewLog(gateway);
    const slow = client.tail();
    onTestFinished(slow.close);
    const sibling = await follow(client, { query: 'message=end' });
    await slow.ready;
    for (let batch = 0; batch < 3; batch++)
      await client.log(numbered(20).map(() => ({ message: 'x'.repeat(100_000) })));
    await client.log({ message: 'end' });

    await sibling.through('end');
    await expect.poll(() => [slow.state, gateway.audit.stats().liveTails]).toEqual(['paused', 1]);
    const positions = [];
    for await (const { position } of slow) if (positions.push(position) === 61) break;
    expect(positions).toEqual(numbered(61));
  });
});

describe('a tail resumes with no gap and no repeat', () => {
  it.each([
    ['before', []],
    ['after', ['first']],
  ])('when the socket is cut %s the first event', async (_when, earlier) => {
    const proxy = await startProxy(gateway.url);
    const { client, another } = await clientOnNewLog(gateway);
    const { tail, through, states } = await follow(another({ url: proxy.url }));
    await expect.poll(() => tail.state).toBe('live');
    for (const message of earlier) await client.log({ message }).then(() => through(message));

    proxy.down = true;
    proxy.cut();
    await expect.poll(() => tail.state).toBe('reconnecting');
    await client.log([{ message: 'meanwhile 1' }, { message: 'meanwhile 2' }]);
    proxy.down = false;
    await through('meanwhile 2');
    await client.log({ message: 'last' });

    expect(await through('last')).toEqual([...earlier, 'meanwhile 1', 'meanwhile 2', 'last']);
    expect(states).toEqual(['connecting', 'live', 'reconnecting', 'live']);
  });

  it('when the connection dies without a word', async () => {
    const proxy = await startProxy(gateway.url);
    const { client, another } = await clientOnNewLog(gateway);
    const { through, causes } = await follow(another({ url: proxy.url, keepAliveMs: 300 }));
    await client.log({ message: 'before' });
    await through('before');

    proxy.freeze();
    await client.log({ message: 'after' });

    expect(await through('after')).toEqual(['before', 'after']);
    expect(causes[0]).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('silent') });
  });

  it('from a recent cursor when nothing has matched for hours', async () => {
    const { client, another, log } = await clientOnNewLog(gateway);
    const source = tailSource(client.request, { query: 'rare' }, log);
    const cursor = createTailCursor(source, await endOf(client, log));
    onTestFinished(() => void vi.restoreAllMocks());
    const anHourLater = () => {
      vi.spyOn(Date, 'now').mockReturnValueOnce(Date.now() + 3_600_000);
      return cursor.refresh(new AbortController().signal);
    };
    await client.log({ message: 'common' });
    await anHourLater();
    expect(cursor.value).toBe(await endOf(client, log));

    await client.log([{ message: 'rare' }, { message: 'common' }]);
    await anHourLater();
    expect(await (await follow(another(), { query: 'rare', after: cursor.value })).through('rare')).toEqual([
      'rare',
    ]);
  });

  it('when its gateway is killed and stays down past five retries, for every tail of the client', async () => {
    const doomed = await spawnGateway({ beside: gateway });
    onTestFinished(doomed.close);
    const { client, another } = await clientOnNewLog(gateway);
    const proxy = await startProxy(doomed.url);
    const reader = another({ url: proxy.url });
    const [even, odd] = [await follow(reader, { query: 'even' }), await follow(reader, { query: 'odd' })];
    await client.log({ message: 'even 0' });
    await even.through('even 0');

    const before = proxy.connections;
    await doomed.stop('SIGKILL');
    await client.log([{ message: 'odd 1' }, { message: 'even 2' }]);
    await expect.poll(() => proxy.connections - before).toBeGreaterThan(2 * 5);
    await doomed.restart();
    await client.log([{ message: 'odd 3' }, { message: 'even 4' }]);

    expect(await even.through('even 4')).toEqual(['even 0', 'even 2', 'even 4']);
    expect(await odd.through('odd 3')).toEqual(['odd 1', 'odd 3']);
  });

  it('when its gateway shuts down and the balancer picks another', async () => {
    const leaving = await startGateway({ beside: gateway });
    onTestFinished(leaving.close);
    const proxy = await startProxy(leaving.url);
    const { client, another } = await clientOnNewLog(gateway);
    const { through } = await follow(another({ url: proxy.url }));
    await client.log({ message: 'before' });
    await through('before');

    proxy.target = gateway.url;
    await Promise.all([leaving.stop(), client.log({ message: 'during' })]);
    await client.log({ message: 'after' });

    expect(await through('after')).toEqual(['before', 'during', 'after']);
  });
});

describe("when a tail's credential ends", () => {
  it('an expired token is renewed once for all tails, and what was appended meanwhile arrives', async () => {
    const { client, another } = await clientOnNewLog(gateway);
    const [{ tailCursor: after }] = await all(client.search().pages());
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    let calls = 0;
    const token = async () =>
      calls++ === 0 ? mintToken(client, { expiresInSeconds: 2 }) : released.then(() => mintToken(client));
    const reader = another({ token });
    const tails = [await follow(reader, { after }), await follow(reader, { after })];
    await client.log({ message: 'before' });

    await expect.poll(() => calls).toBe(2);
    await client.log({ message: 'meanwhile' });
    for (const { events } of tails) expect(messagesOf(events)).not.toContain('meanwhile');
    release();

    for (const { through, causes } of tails) {
      expect(await through('meanwhile')).toEqual(['before', 'meanwhile']);
      expect(causes[0]).toMatchObject({
        code: 'UNAUTHENTICATED',
        message: expect.stringContaining('expired'),
      });
    }
    expect(calls).toBe(2);
  });

  it('a revoked key ends a tail that cannot renew, while one that can outlasts a failing backend', async () => {
    const { client, another } = await clientOnNewLog(gateway);
    const { apiKey, secret } = (
      await gateway.data(
        'mutation { createApiKey(input: { name: "old", scopes: [READ] }) { apiKey { id } secret } }',
      )
    ).createApiKey;
    const answers = [() => secret, () => Promise.reject(new Error('backend down')), () => mintToken(client)];
    const fixed = await follow(another({ token: secret }));
    const stubborn = await follow(another({ token: () => secret }));
    const renewing = await follow(another({ token: () => answers.shift()!() }));
    await client.log({ message: 'before' });
    for (const { through } of [fixed, stubborn, renewing]) await through('before');

    await gateway.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', apiKey);
    expect(await fixed.ended).toMatchObject({ code: 'UNAUTHENTICATED', details: { reason: 'REVOKED' } });
    await client.log({ message: 'after' });

    expect(await renewing.through('after')).toEqual(['before', 'after']);
    expect(await stubborn.ended).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(messagesOf(fixed.events)).toEqual(['before']);
  });

  it('a token that was never good is an error, not an endless retry', async () => {
    const client = createClient({ url: gateway.url, token: 'wrong' });
    await expect(all(client.tail())).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(all(client.tail({ after: 'any' }))).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  });
});
