import { afterAll, beforeAll, expect, test } from 'vitest';
import { examplesFor } from '../../../src/server/graphql/graphiql/examples.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { openStream } from './wire.js';

let gateway: TestGateway;
beforeAll(async () => {
  gateway = await startGateway();
});
afterAll(() => gateway.close());

const example = (name: string) => examplesFor('default').find((text) => text.includes(` ${name} {`))!;

test('the example of tailSavedQuery, given the id from the example before it, sees the logged one', async () => {
  const { saveQuery } = await gateway.data(example('SaveQuery'));
  const tail = await openStream(gateway, example('TailSaved').replace('PASTE_THE_ID', saveQuery.id));
  await gateway.data(example('Log'));
  expect((await tail.next())?.data.tailSavedQuery.node.actor).toBe('Dennis Nedry');
  tail.close();
});

test('the page is sent compressed', async () => {
  const page = await fetch(`${gateway.url}/graphql`, {
    headers: { accept: 'text/html', 'accept-encoding': 'gzip' },
  });
  expect(page.headers.get('content-encoding')).toBe('gzip');
  expect(await page.text()).toContain('tailSavedQuery');
});
