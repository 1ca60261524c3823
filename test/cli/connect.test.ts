import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { connection } from '../../src/cli/connect.js';
import { tempFolder } from '../support/index.js';

// `connection` only reads settings: nothing here is connected to.
const AUDITQL_DATA_DIR = tempFolder();
writeFileSync(join(AUDITQL_DATA_DIR, 'admin-key'), 'local-key\n');

it.each([undefined, 'http://localhost:1', 'http://127.8.0.1', 'https://[::1]:1/audit'])(
  'the local admin key is used for %s',
  (AUDITQL_URL) => {
    expect(connection({ AUDITQL_URL, AUDITQL_DATA_DIR }).token).toBe('local-key');
    expect(connection({ AUDITQL_URL, AUDITQL_DATA_DIR, AUDITQL_ADMIN_KEY: 'set' }).token).toBe('set');
  },
);

it.each([
  'https://audit.example',
  'http://127.0.0.1.example',
  'http://localhost.example',
  'http://192.0.2.1',
])('only AUDITQL_TOKEN is used for %s', (AUDITQL_URL) => {
  const env = { AUDITQL_URL, AUDITQL_DATA_DIR, AUDITQL_ADMIN_KEY: 'set' };
  expect(() => connection(env)).toThrow('Set AUDITQL_TOKEN');
  expect(connection({ ...env, AUDITQL_TOKEN: 'mine' })).toEqual({ url: AUDITQL_URL, token: 'mine' });
});

it('a token that came out empty does not fall back to the admin key', () => {
  expect(() => connection({ AUDITQL_TOKEN: '', AUDITQL_DATA_DIR })).toThrow('set but empty');
});

it('a missing key file is named, with the ways on', () => {
  expect(() => connection({ AUDITQL_DATA_DIR: tempFolder() })).toThrow(
    /admin-key[^]*AUDITQL_TOKEN.*AUDITQL_DATA_DIR/,
  );
});
