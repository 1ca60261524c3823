import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { keyIdOf } from '../../../src/proof/keys/verifier-key.js';
import { tempFolder } from '../../support/index.js';

const onPath = (name) =>
  process.env
    .PATH!.split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));

/** Of Debian's torchwood, with witnessctl beside it. It keeps its key in an ssh-agent. */
export const LITEWITNESS = onPath('ssh-agent') && (process.env.LITEWITNESS ?? onPath('litewitness'));

const NAME = 'witness.example';

/** An independent witness on loopback, until the test ends. */
export async function startWitness() {
  const cwd = tempFolder();
  const run = (program, ...args) =>
    execFileSync(program, args, {
      cwd,
      encoding: 'utf8',
      stdio: 'pipe',
      env: { PATH: process.env.PATH, SSH_AUTH_SOCK: 'agent' },
    });
  function start(program, ...args) {
    const child = spawn(program, args, { cwd, stdio: 'ignore' });
    onTestFinished(() => void child.kill());
  }

  run('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-f', 'key');
  start('ssh-agent', '-D', '-a', 'agent');
  await expect.poll(() => existsSync(join(cwd, 'agent'))).toBe(true);
  run('ssh-add', 'key');
  const fingerprint = run('ssh-keygen', '-l', '-f', 'key.pub').split(' ')[1];
  const publicKey = Buffer.from(readFileSync(join(cwd, 'key.pub'), 'utf8').split(' ')[1], 'base64').subarray(
    -32,
  );

  const address = `127.0.0.1:${await freePort()}`;
  start(
    LITEWITNESS,
    '-name',
    NAME,
    '-key',
    fingerprint,
    '-ssh-agent',
    'agent',
    '-db',
    'db',
    '-listen',
    address,
  );
  const url = `http://${address}`;
  await expect
    .poll(
      () =>
        fetch(url).then(
          (answer) => answer.text(),
          () => '',
        ),
      { timeout: 10_000 },
    )
    .toContain(NAME);
  const control = (...args) => run(join(dirname(LITEWITNESS!), 'witnessctl'), ...args, '-db', 'db');

  return {
    url,
    key: `${NAME}+${keyIdOf(NAME, 4, publicKey)}+${Buffer.concat([Buffer.of(4), publicKey]).toString('base64')}`,
    addLog: (key) => control('add-log', '-origin', key.split('+')[0]),
    addKey: (key) => control('add-key', '-origin', key.split('+')[0], '-key', key),
  };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
