import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readSettings, VARIABLES } from '../../src/server/settings.js';
import { ROOT } from '../support/folders.js';

const SECRET = 's'.repeat(32);

describe('settings', () => {
  it('are read from the environment', () => {
    const settings = readSettings(
      {},
      {
        AUDITQL_DATA_DIR: 'here',
        AUDITQL_JWT_SECRET: SECRET,
        AUDITQL_JWT_RESTRICT: 'tenant_id = org_id, constructor=https://example.com/user',
        AUDITQL_ALLOWED_ORIGINS: 'HTTPS://App.example.com:443/, http://localhost:3000',
        AUDITQL_FRAME_ANCESTORS: 'https://*.example.com',
        AUDITQL_SEARCH_SECONDS: '5',
      },
    );
    expect(settings).toMatchObject({
      dataDir: resolve('here'),
      jwtSecret: SECRET,
      jwtRestrict: { tenant_id: 'org_id', constructor: 'https://example.com/user' },
      allowedOrigins: ['https://app.example.com', 'http://localhost:3000'],
      frameAncestors: ['https://*.example.com'],
      searchSeconds: 5,
    });
  });

  it('prefer an option to its variable, and take an empty variable for none', () => {
    const env = { AUDITQL_MAX_COST: '7', AUDITQL_JWT_RESTRICT: 'actor=sub', DATABASE_URL: '' };
    const settings = readSettings({ maxCost: 9, jwtRestrict: { tenant_id: 'org' }, host: undefined }, env);
    expect(settings).toMatchObject({ maxCost: 9, jwtRestrict: { tenant_id: 'org' }, host: '127.0.0.1' });
    expect(settings.databaseUrl).toBeUndefined();
  });

  it.each([
    ['DATABASE_URL', 'mysql://me:hunter2@db/app', 'must begin with postgresql://'],
    ['AUDITQL_ADMIN_KEY', 'two words', 'must be printable ASCII'],
    ['AUDITQL_JWT_SECRET', 'hunter2', 'must be at least 32 bytes'],
    ['AUDITQL_JWKS_URL', 'http://idp.example.com/keys', 'must be an https URL'],
    ['AUDITQL_JWKS_URL', 'http://localhost.example.com/keys', 'must be an https URL'],
    ['AUDITQL_JWT_RESTRICT', 'team', 'must be field=claim pairs'],
    ['AUDITQL_JWT_RESTRICT', 'team=', 'must be field=claim pairs'],
    ['AUDITQL_JWT_RESTRICT', 'team=a=b', 'must be field=claim pairs'],
    ['AUDITQL_JWT_RESTRICT', 'team=a,team=b', 'must be field=claim pairs'],
    ['AUDITQL_JWT_RESTRICT', 'Team=a', 'must be field=claim pairs'],
    ['AUDITQL_JWT_RESTRICT', ' , ,', 'must be field=claim pairs'],
    ['AUDITQL_ALLOWED_ORIGINS', 'https://a.example/path', 'must be * or a list of origins'],
    ['AUDITQL_FRAME_ANCESTORS', "https://a.example; script-src 'unsafe-inline'", 'must be a list of origins'],
    ['AUDITQL_MAX_COST', '1e3', 'must be a whole number from 1'],
    ['AUDITQL_DRAIN_SECONDS', '-1', 'must be a whole number from 0'],
    ['AUDITQL_LOG_LEVEL', 'loud', 'must be one of debug, info'],
  ])('refuse %s=%s by name, without showing the value', (variable, value, problem) => {
    const read = () => readSettings({}, { [variable]: value });
    expect(read).toThrow(`${variable} ${problem}`);
    expect(read).not.toThrow(value);
  });

  it('refuse a key set with no issuer or rules', () => {
    expect(() =>
      readSettings(
        {},
        { AUDITQL_JWKS_URL: 'https://idp.example/keys', AUDITQL_JWT_ISSUER: 'x', AUDITQL_JWT_AUDIENCE: 'y' },
      ),
    ).toThrow('AUDITQL_JWKS_URL needs AUDITQL_JWT_ISSUER and AUDITQL_JWT_RULES too.');
  });

  it('refuse a misspelt or impossible option', () => {
    expect(() => readSettings({ databaseURL: 'x' } as object, {})).toThrow(
      'There is no setting named databaseURL.',
    );
    expect(() => readSettings({ port: 70_000 }, {})).toThrow(
      'The port setting must be a whole number from 0 to 65535.',
    );
  });
});

describe('docs/settings.md', () => {
  const page = readFileSync(join(ROOT, 'docs/settings.md'), 'utf8');
  const rows = page.split('\n').map((line) =>
    line
      .replaceAll('`', '')
      .split('|')
      .map((cell) => cell.trim())
      .slice(1),
  );

  it('names exactly the variables that the source does', () => {
    const variablesIn = (text: string) => new Set(text.match(/\b(AUDITQL_[A-Z_]+|DATABASE_URL)\b/g));
    const files = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' });
    const source = files
      .filter((name) => name.endsWith('.ts') && !name.includes('generated'))
      .map((name) => readFileSync(join(ROOT, 'src', name), 'utf8').replace(/^\s*\/[/*].*$/gm, ''));
    expect(variablesIn(page)).toEqual(variablesIn(source.join('\n')));
  });

  it('pairs each variable with its option', () => {
    for (const [option, variable] of Object.entries(VARIABLES)) {
      expect(rows.find((row) => row[0] === variable)?.[1]).toBe(option);
    }
  });

  it('gives each default', () => {
    for (const [option, value] of Object.entries({ ...readSettings({}, {}), dataDir: '.auditql' })) {
      expect(rows.find((row) => row[1] === option)?.[2], option).toBe(String(value) || 'none');
    }
  });
});
