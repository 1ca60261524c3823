import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { setAsideSignedTrees, signedTreeOf } from '../../src/store/signed-trees.js';

let dataDir;
beforeEach(() => void (dataDir = mkdtempSync(join(tmpdir(), 'auditql-signed-'))));
afterEach(() => rmSync(dataDir, { recursive: true }));

const head = (size) => ({ size, rootHash: String(size).padStart(64, '0') });

async function remember(log, size) {
  const memory = signedTreeOf(dataDir, log);
  await memory.advance(await memory.read(), head(size));
  return memory;
}

test('of gateways that share a folder and advance from the same tree, exactly one wins', async () => {
  const gateways = Array.from({ length: 8 }, () => signedTreeOf(dataDir, 'default'));
  const firsts = await Promise.all(gateways.map((memory) => memory.read()));
  expect(firsts.map(({ size }) => size)).toEqual(Array(8).fill(0));
  const won = await Promise.all(gateways.map((memory, i) => memory.advance(firsts[i], head(i + 1))));
  expect(won.filter(Boolean)).toHaveLength(1);
  expect(await gateways[0].read()).toEqual(head(won.indexOf(true) + 1));
  expect(readdirSync(join(dataDir, 'checkpoints'))).toEqual(['default']);
});

test('no name leads out of the folder or shares one with another', () => {
  const folders = ['..', '../x', '', 'a', 'A', 'a.b'].map((name) => signedTreeOf(dataDir, name).folder);
  expect(new Set(folders.map((folder) => dirname(folder)))).toEqual(new Set([join(dataDir, 'checkpoints')]));
  expect(new Set(folders.map((folder) => folder.toLowerCase())).size).toBe(6);
});

test('forgetting one log keeps what it forgot, and leaves the others', async () => {
  const [one, two] = [await remember('one', 5), await remember('two', 7)];
  expect(readdirSync(await setAsideSignedTrees(dataDir, 'one'))).toEqual([`5-${head(5).rootHash}`]);
  expect(await setAsideSignedTrees(dataDir, 'three')).toBeUndefined();
  expect([(await one.read()).size, (await two.read()).size]).toEqual([0, 7]);
  await setAsideSignedTrees(dataDir);
  expect((await two.read()).size).toBe(0);
});

test('a folder that has lost its file is an error, not a fresh start', async () => {
  const memory = await remember('default', 5);
  rmSync(join(memory.folder, `5-${head(5).rootHash}`));
  await expect(memory.read()).rejects.toThrow(/lost its file/);
});
