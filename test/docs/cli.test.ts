import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { examplesOf } from '../support/examples.js';
import { runCli, startGateway, type TestGateway } from '../support/index.js';

const PAGE = 'docs/cli.md';

let gateway: TestGateway;
const log = (events: Record<string, string>[]) =>
  createClient({ url: gateway.url, token: gateway.adminKey }).log(events);
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway?.close());

it('the search examples find what they ask for', async () => {
  await log([
    { message: 'Cut the fence', actor: 'dennis', status: 'denied' },
    { message: 'Signed in', actor: 'ellie', status: 'success' },
  ]);
  const output = await (await examplesOf(PAGE, gateway)).run('search.sh');
  expect(
    output
      .trim()
      .split('\n')
      .map((line) => line.replace(/^\S+Z/, '').trim().split(/ {2,}/)),
  ).toEqual([
    ['received_at', 'actor', 'status', 'message'],
    ['dennis', 'denied', 'Cut the fence'],
    ['received_at', 'actor', 'message'],
    ['ellie', 'Signed in'],
    ['2'],
    ['received_at', 'membership', 'consistency', 'signature', 'actor', 'status', 'message'],
    ['pass', 'none', 'none', 'dennis', 'denied', 'Cut the fence'],
  ]);
});

it('the tail examples follow', async () => {
  await gateway.data(
    'mutation { saveQuery(input: { name: "Failed logins", query: "status=failure" }) { id } }',
  );
  const examples = await examplesOf(PAGE, gateway);
  const runs = ['tail.sh', 'tail-saved.sh'].map((title) => examples.start(title));
  await expect.poll(() => gateway.audit.stats().liveTails).toBe(2);
  await log([{ message: 'Refused', status: 'failure' }]);

  await expect.poll(() => runs[0]!.stdout).toMatch(/^\S+Z message=Refused status=failure\n$/);
  await expect.poll(() => runs[1]!.stdout).toContain('"message":"Refused"');
});

it('the page names every command, and every option of search and tail', async () => {
  const [commands, ...options] = await Promise.all(
    [['--help'], ['search', '-h'], ['tail', '-h']].map((args) => runCli(args)),
  );
  const names = [
    ...commands!.stdout.matchAll(/^ {2}([a-z-]+) \[options\]/gm),
    ...options.flatMap(({ stdout }) => [...stdout.matchAll(/^ {2}(--[a-z-]+)/gm)]),
  ].map(([, name]) => name);
  const page = readFileSync(new URL(`../../${PAGE}`, import.meta.url), 'utf8');

  expect(names).toContain('--oldest-first');
  expect(names.filter((name) => !page.includes(`\`${name}`))).toEqual([]);
});
