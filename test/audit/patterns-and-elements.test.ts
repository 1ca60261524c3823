import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { startGateway } from '../support/index.js';
import { all, follow } from '../support/tails.js';
import { forwarding, webhook } from './forwarders/support.js';

const QUERY = 'actor~nina* OR new.members[name=omar role=owner]';
const members = (...pairs) => ({ members: pairs.map(([name, role]) => ({ name, role })) });

test('a tail, a forwarder, an export and an erasure read a pattern and brackets as a search does', async () => {
  const gateway = await startGateway(forwarding());
  onTestFinished(() => gateway.close());
  const client = createClient({ url: gateway.url, token: gateway.adminKey });
  const hook = await webhook();
  await client.forwarders.create({ name: 'hook', kind: 'WEBHOOK', url: hook.url, query: QUERY });
  const tail = await follow(client, { query: QUERY });
  for (const name of ['nina', 'pia'])
    await gateway.data(`mutation { saveQuery(input: { name: "${name}", query: "target=${name}" }) { id } }`);
  await client.log([
    { message: 'inside', actor: 'janine' },
    { message: 'begins', actor: 'nina@acme.example' },
    { message: 'two members', new: members(['omar', 'viewer'], ['pia', 'owner']) },
    { message: 'one member', new: members(['pia', 'viewer'], ['omar', 'owner']) },
  ]);

  const matches = ['begins', 'one member'];
  expect(await tail.through('one member')).toEqual(matches);
  await expect.poll(hook.messages).toEqual(matches);
  const exported = await (await fetch((await client.export(QUERY)).url)).text();
  expect(exported.match(/(?<="message":")[^"]+/g)).toEqual(matches);

  await client.admin.erase(QUERY, { reason: 'Asked', expectedCount: 2 });
  expect((await all(client.search())).map(({ fields }) => fields.message)).toEqual(['two members', 'inside']);
  const { savedQueries } = await gateway.data('{ savedQueries { nodes { name } } }');
  expect(savedQueries.nodes).toEqual([{ name: 'pia' }]);
});
