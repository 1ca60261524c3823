import { once } from 'node:events';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createClient } from '../../../src/client/index.js';
import { append, makeLog } from '../../support/events.js';
import { runCli, spawnCli, startGateway, tamperAt, type TestGateway } from '../../support/index.js';
import { startProxy } from '../../support/proxy.js';
import { clientOnNewLog, numbered } from '../../support/tails.js';

const HOSTILE = '\x1b]0;title\x07\x9b2J\nforged';

let gateway: TestGateway;
const auditql = (...args: string[]) => runCli(args, { env: gateway.env });
const linesOf = (text: string) => text.trimEnd().split('\n');

beforeAll(async () => {
  gateway = await startGateway();
  await createClient({ url: gateway.url, token: gateway.adminKey }).log([
    { message: 'hacked the fence', actor: 'Dennis' },
    { message: HOSTILE, actor: '日本語', status: 'ok' },
  ]);
});
afterAll(() => gateway?.close());

describe('auditql search', () => {
  it('prints a table that shows escapes and never runs them', async () => {
    const { code, stdout, stderr } = await auditql('search', '');
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(linesOf(stdout).map((line) => line.slice(29))).toEqual([
      'actor   status  message',
      '日本語  ok      \\x1b]0;title\\x07\\x9b2J\\nforged',
      'Dennis          hacked the fence',
    ]);
  });

  it.each([
    ['-actor:Dennis', '--json'],
    ['--json', '-hacked'],
    ['--json', '--', '-actor:Dennis'],
  ])('takes a query that begins with a minus, as in %s %s', async (...args) => {
    const { stdout } = await auditql('search', ...args);
    expect(JSON.parse(stdout)).toEqual({
      received_at: expect.any(String),
      message: HOSTILE,
      actor: '日本語',
      status: 'ok',
    });
  });

  it('keeps notices off standard output', async () => {
    expect(await auditql('search', 'a or b')).toEqual({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(/OR[^]*No event matches/),
    });
  });

  it('takes -i, and still a query that only begins like it', async () => {
    const { client, log } = await clientOnNewLog(gateway);
    await client.log([{ message: 'Idle' }, { message: 'idle' }, { message: 'busy' }]);
    const messages = async (command: string, ...args: string[]) =>
      linesOf((await auditql(command, ...args, '--log', log)).stdout).map((line) => JSON.parse(line).message);
    expect(await messages('search', '-i', 'IDLE', '--json')).toEqual(['idle', 'Idle']);
    expect(await messages('search', '-idle', '--json')).toEqual(['busy', 'Idle']);
    expect(await messages('export', '-idle', '-i')).toEqual(['busy']);
  });

  it('says why nothing matches, with commands that find something', async () => {
    const log = await makeLog(gateway, { message: 'STRING', raw: 'NON_INDEXED_STRING' });
    await append(gateway, log, [
      { fields: { message: "Kim's key", raw: { owner: "kim's", tags: ['a', 'b'] } } },
    ]);
    expect(await auditql('search', "kim's", '--log', log, '--start', '1d')).toEqual({
      code: 0,
      stdout: '',
      stderr: [
        'No event matches.',
        'There are matches when case is ignored.',
        String.raw`  auditql search 'kim'\''s' -i --log ${log} --start 1d`,
        'The text is in the field "raw", which is stored but not searchable. An admin can change that with makeSearchable.',
        `  auditql make-searchable raw --log ${log}\n`,
      ].join('\n'),
    });
    expect(await auditql('make-searchable', 'raw', '--log', log)).toMatchObject({ code: 0 });
    expect((await auditql('search', "kim's", '--log', log, '--paths', 'raw')).stdout).toBe(
      'count  path\n1      raw.owner\n1      raw.tags\n',
    );
    expect((await auditql('search', '', '--log', log, '--facet', 'raw.tags', '--json')).stdout).toBe(
      '{"value":"a","count":1}\n{"value":"b","count":1}\n',
    );
  });

  it('underlines the wrong part of a query, and exits with 1', async () => {
    const { code, stderr } = await auditql('search', 'fence actr:x');
    expect(code).toBe(1);
    expect(linesOf(stderr)).toEqual([
      expect.stringContaining('Did you mean "actor"?'),
      '  fence actr:x',
      '        ^^^^',
    ]);
  });

  it('shows chosen fields in their order, and refuses one that the log lacks', async () => {
    const { stdout } = await auditql(
      'search',
      '',
      '--fields',
      'message,actor',
      '--oldest-first',
      '--limit',
      '1',
    );
    expect(linesOf(stdout).map((line) => line.slice(29))).toEqual([
      'message           actor',
      'hacked the fence  Dennis',
    ]);
    expect(await auditql('search', '', '--fields', 'acter')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"actor"'),
    });
  });

  it('says when a limit left matches out, and stops quietly when its reader does', async () => {
    const { client, log } = await clientOnNewLog(gateway);
    await client.log(numbered(1200).map((n) => ({ message: `${n} ${'x'.repeat(1000)}` })));
    const limited = await auditql('search', '', '--log', log, '--json');
    expect([linesOf(limited.stdout).length, limited.stderr]).toEqual([
      50,
      expect.stringContaining('50 of 1,200 matching events'),
    ]);

    const run = await spawnCli(['search', '', '--log', log, '--limit', 'all'], { env: gateway.env });
    await once(run.child.stdout, 'data');
    run.child.stdout.destroy();
    expect([await run.exited, run.stderr]).toEqual([0, '']);
  });

  it('with --verify shows three results, and fails when an event was changed', async () => {
    const { client, log } = await clientOnNewLog(gateway);
    await client.log([{ message: 'honest' }, { message: 'guilty' }]);
    const [{ id }] = await gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
    const good = await auditql('search', 'guilty', '--log', log, '--verify', '--json');
    expect([good.code, JSON.parse(good.stdout)._verification.membership]).toEqual([0, 'pass']);

    await tamperAt(gateway.databaseUrl, `UPDATE auditql.events_${id} SET f0 = 'innocent' WHERE position = 1`);
    const { code, stdout, stderr } = await auditql('search', '', '--log', log, '--verify');
    expect(linesOf(stdout).map((line) => line.split(/ +/).slice(1))).toEqual([
      ['membership', 'consistency', 'signature', 'message'],
      ['FAIL', 'none', 'none', 'innocent'],
      ['pass', 'none', 'none', 'honest'],
    ]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/1 event failed verification.\n {2}Position 1: /),
    ]);
  });
});

describe('the command line', () => {
  it.each([
    [['serach', 'x'], 'Did you mean search?'],
    [['search'], "missing required argument 'query'"],
    [['search', '-x', '--jsno'], 'Did you mean --json?'],
    [['search', 'a', '-b'], 'Put it in quotes'],
    [['search', 'a', '--limit', 'ten'], 'whole number'],
    [['tail', 'a', '--saved', 'b'], 'not both'],
    [['tail', '-i', '--saved', 'b'], 'not both'],
    [[], 'Usage:'],
  ])('exits with 2 for %j', async (args, message) => {
    expect(await auditql(...args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });

  it('prints help and its version as results', async () => {
    expect(await auditql('search', '-h')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('--limit'),
    });
    expect(await auditql('--version')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
    });
  });

  it('finds the admin key in the data folder', async () => {
    const env = { AUDITQL_URL: gateway.url, AUDITQL_DATA_DIR: gateway.dataDir };
    expect(await runCli(['search', 'fence'], { env })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Dennis'),
    });
  });

  it('says what to check when the server is away', async () => {
    const proxy = Object.assign(await startProxy(gateway.url), { down: true });
    const { code, stderr } = await runCli(['search', ''], {
      env: { ...gateway.env, AUDITQL_URL: proxy.url },
    });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/Cannot reach auditql at 127[^]*auditql serve/),
    ]);
  });
});
