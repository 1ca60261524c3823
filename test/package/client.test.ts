import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { forThisTest } from '../faults/support.js';
import { ROOT } from '../support/folders.js';
import { startGateway, tempFolder } from '../support/index.js';
import { appWith, run } from './support.js';

let app: string;
beforeAll(async () => {
  const folder = tempFolder();
  await run(ROOT, 'npm', 'run', 'pack:client', '--', '--pack-destination', folder);
  app = await appWith(join(folder, readdirSync(folder)[0]!));
});

it('the client alone installs at most 12 packages', () => {
  const { packages } = JSON.parse(readFileSync(join(app, 'node_modules/.package-lock.json'), 'utf8'));
  expect(Object.keys(packages)).toContain('node_modules/auditql-client');
  expect(Object.keys(packages).length).toBeLessThanOrEqual(12);
});

it("it takes a type for a log's fields, and logs, tails, searches and verifies", async () => {
  const gateway = await forThisTest(startGateway());
  const program = `
    import { createClient, type AuditEvent } from 'auditql-client';

    interface Order { total: number; status: 'paid' | 'open'; items?: string[]; at?: Date }
    const orders = createClient<Order>({ url: '${gateway.url}', token: '${gateway.adminKey}', log: 'orders' });
    await orders.ensureLog('orders', { fields: [
      { name: 'total', type: 'INTEGER' }, { name: 'status', type: 'STRING' }, { name: 'items', type: 'STRING' },
    ] });
    const tail = orders.tail();
    await tail.ready;
    await orders.log({ total: 3, status: 'paid', items: ['tea'] });
    for await (const event of tail) {
      const { fields }: AuditEvent<Order> = event;
      const typed: [number, 'paid' | 'open', string | undefined, string | undefined] =
        [fields.total, fields.status, fields.items, fields.at];
      console.log(typed.join());
      break;
    }
    for await (const { verification } of orders.search('tea', { verify: true })) console.log(verification.membership);

    export async function mistakes() {
      // @ts-expect-error A field is misspelt.
      await orders.log({ totl: 3, status: 'paid' });
      // @ts-expect-error A value is of the wrong type.
      await orders.log([{ total: '3', status: 'paid' }]);
      // @ts-expect-error The log has no such field.
      for await (const { fields } of orders.search()) console.log(fields.message);
    }`;
  writeFileSync(join(app, 'main.ts'), program);
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--skipDefaultLibCheck'];
  await run(app, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...options, 'main.ts');

  expect(await run(app, process.execPath, 'main.js')).toBe('3,paid,["tea"],\npass\n');
});
