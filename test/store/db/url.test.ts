import { describe, expect, it } from 'vitest';
import { NO_VARIABLES } from '../../../src/store/db/url-parameters.js';
import { readDatabaseUrl } from '../../../src/store/db/url.js';

const read = (rest: string, env = {}) => readDatabaseUrl(`postgresql://${rest}`, env);
const hostsOf = (rest: string, env = {}) => read(rest, env).hosts.map(({ host, port }) => `${host} ${port}`);

describe('DATABASE_URL', () => {
  it.each([
    ['a:1,b,[::1]:3/db', ['a 1', 'b 5432', '::1 3']],
    ['/db?host=a,b&port=7', ['a 7', 'b 7']],
    ['a:1/db?host=b', ['b 1']],
    ['%2Frun%2Fpostgresql/db', ['/run/postgresql 5432']],
    ['u@/db?host=/run/postgresql', ['/run/postgresql 5432']],
    ['', ['localhost 5432']],
  ])('finds the hosts of %s', (rest, hosts) => expect(hostsOf(rest)).toEqual(hosts));

  it('decodes escapes, and takes a stray sign in a password as it is', () => {
    expect(read('a%40b:p%2Fw+%C3%A9?#:@h/d%20b').config).toMatchObject({
      user: 'a@b',
      password: 'p/w+é?#:',
      database: 'd b',
    });
    expect(read('u@h?password=a%2Bb').config).toMatchObject({ password: 'a+b', database: 'u' });
    expect(read('u:100%@x@h/d').config.password).toBe('100%@x');
    expect(read('h/d?options=-c+a%3DUTC%2B1+-c+b%3D2').config.options).toBe('-c a=UTC+1 -c b=2');
  });

  it('takes from the PG* variables what the URL leaves out', () => {
    const env = {
      PGHOST: 'a,b',
      PGPORT: '1,2',
      PGUSER: 'u',
      PGSSLMODE: 'verify-ca',
      PGCHANNELBINDING: 'require',
    };
    expect(hostsOf('/d', env)).toEqual(['a 1', 'b 2']);
    expect(read('/d', env)).toMatchObject({
      parameters: { sslmode: 'verify-ca', channel_binding: 'require' },
    });
    expect(read('me@h:9/d?sslmode=require', env)).toMatchObject({
      parameters: { sslmode: 'require' },
      config: { user: 'me' },
    });
  });

  it('can shut every variable out, as the embedded database needs', () => {
    const env = {
      PGSERVICE: 's',
      PGHOSTADDR: '127.0.0.9',
      PGSSLMODE: 'require',
      PGTARGETSESSIONATTRS: 'standby',
    };
    const url = `u:p@h:1/d?sslmode=disable&${NO_VARIABLES}`;
    expect(read(url, env)).toEqual(read(url));
  });

  it.each([
    ['', ['unchecked', 'plain']],
    ['sslmode=allow', ['plain', 'unchecked']],
    ['sslmode=require&schema=public&connection_limit=3', ['unchecked']],
    ['password=a#b&sslmode=verify-full', ['checked']],
    ['sslrootcert=system', ['checked']],
    ['sslmode=verify-ca', ['checked']],
  ])('with "%s" tries: %s', (query, ways) => {
    const wayOf = (tls) =>
      !tls ? 'plain' : tls.rejectUnauthorized === false || tls.checkServerIdentity ? 'unchecked' : 'checked';
    expect(read(`h/d?${query}`).encryptions.map(wayOf)).toEqual(ways);
  });

  it.each([
    ['h/d?sslmod=require', 'unknown parameter "sslmod"'],
    ['h/d?constructor=1', 'unknown parameter "constructor"'],
    ['h/d?ssl=true', 'use sslmode=verify-full in its place'],
    ['h/d?sslaccept=strict', 'use sslmode=verify-full in its place'],
    ['h/d?requiressl=1', 'Use sslmode'],
    ['h/d?sslmode=no-verify', 'sslmode in DATABASE_URL must be one of'],
    ['h/d?sslmode=verify_full', 'sslmode in DATABASE_URL must be one of'],
    ['h/d?sslmode', '?name=value'],
    ['h/d?gssencmode=require', 'gssencmode in DATABASE_URL must be one of'],
    ['h/d?sslcrldir=/x', 'sslcrldir in DATABASE_URL is not supported'],
    ['h/d?sslcertmode=require', 'sslcertmode in DATABASE_URL must be one of'],
    ['h/d?sslmode=require&sslrootcert=system', 'needs sslmode=verify-full'],
    ['h/d?sslnegotiation=direct', 'needs sslmode=require'],
    ['h/d?require_auth=md5', 'require_auth in DATABASE_URL is not supported'],
    ['h/d?hostaddr=127.0.0.1', 'hostaddr in DATABASE_URL is not supported'],
    ['h/d?connect_timeout=soon', 'must be a whole number'],
    ['a,b,c/d?port=1,2', 'one for each host'],
    ['h/d?port=70000', 'from 1 to 65535'],
    ['u:secret/secret@h/d', 'Percent-encode'],
  ])('refuses %s with the reason, and shows no value', (rest, reason) => {
    expect(() => read(rest)).toThrow(reason);
    expect(() => read(rest)).not.toThrow('secret');
  });

  it('names the variable that it refuses', () => {
    expect(() => read('h/d', { PGSERVICE: 'prod' })).toThrow('PGSERVICE is not supported');
  });
});
