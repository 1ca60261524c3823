import { describe, expect, it } from 'vitest';
import { NO_VARIABLES } from '../../../src/store/db/url-parameters.js';
import { readDatabaseUrl } from '../../../src/store/db/url.js';

const read = (rest: string, env = {}) => readDatabaseUrl(`postgresql://${rest}`, env);
const hostsOf = (rest: string, env = {}) =>
  read(rest, env).hosts.map(({ address, port }) => `${address} ${port}`);

describe('DATABASE_URL', () => {
  it.each([
    ['a:1,b,[::1]:3/db', ['a 1', 'b 5432', '::1 3']],
    ['/db?host=a,b&port=7', ['a 7', 'b 7']],
    ['a:1/db?host=b', ['b 1']],
    ['%2Frun%2Fpostgresql/db', ['/run/postgresql 5432']],
    ['u@/db?host=/run/postgresql', ['/run/postgresql 5432']],
    ['a,b/db?hostaddr=127.0.0.2,127.0.0.3', ['127.0.0.2 5432', '127.0.0.3 5432']],
    ['', ['localhost 5432']],
  ])('finds the hosts of %s', (rest, hosts) => expect(hostsOf(rest)).toEqual(hosts));

  it('decodes as libpq does, and keeps what node-postgres made of a stray sign', () => {
    expect(read('a%40b:p%2Fw+%C3%A9?#:@h/d%20b').startup).toMatchObject({
      user: 'a@b',
      password: 'p/w+é?#:',
      database: 'd b',
    });
    expect(read('u@h?password=a+b').startup).toMatchObject({ password: 'a+b', database: 'u' });
    expect(read('u:100%@x@h/d').startup.password).toBe('100%@x');
    expect(read('h/d?options=-c+a%3DUTC+1+-c+b%3D2').startup.options).toBe('-c a=UTC+1 -c b=2');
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
    expect(read('/d', env)).toMatchObject({ tls: { mode: 'verify-ca' }, channelBinding: 'require' });
    expect(read('me@h:9/d?sslmode=require', env)).toMatchObject({
      tls: { mode: 'require' },
      startup: { user: 'me' },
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
    ['', 'prefer'],
    ['sslrootcert=system', 'verify-full'],
    ['requiressl=1', 'require'],
    ['sslmode=no-verify', 'require'],
    ['ssl=true', 'verify-full'],
    ['ssl=true&sslmode=disable', 'require'],
    ['ssl=0', 'disable'],
    ['sslmode=require&sslaccept=strict&schema=public&connection_limit=3', 'verify-full'],
  ])('reads "%s" as the sslmode %s', (query, mode) => expect(read(`h/d?${query}`).tls.mode).toBe(mode));

  it.each([
    ['h/d?sslmod=require', 'unknown parameter "sslmod"'],
    ['h/d?sslmode=verify_full', 'sslmode in DATABASE_URL must be one of'],
    ['h/d?sslmode', 'no "="'],
    ['h/d?gssencmode=require', 'GSSAPI'],
    ['h/d?sslcrldir=/x', 'sslcrldir in DATABASE_URL is not supported'],
    ['h/d?sslcertmode=require', 'sslcertmode in DATABASE_URL must be one of'],
    ['h/d?sslmode=require&sslrootcert=system', 'needs sslmode=verify-full'],
    ['h/d?sslnegotiation=direct', 'needs sslmode=require'],
    ['h/d?sslmode=disable&channel_binding=require', 'needs TLS'],
    ['h/d?require_auth=md5,!none', 'require_auth'],
    ['h/d?client_encoding=LATIN1', 'must be UTF8'],
    ['a,b,c/d?port=1,2', 'one for each host'],
    ['h:70000/d', 'from 1 to 65535'],
    ['/d?hostaddr=127.0.0.1&sslmode=verify-full', 'needs a host too'],
    ['u:secret/secret@h/d', 'Percent-encode'],
  ])('refuses %s with the reason, and shows no value', (rest, reason) => {
    expect(() => read(rest)).toThrow(reason);
    expect(() => read(rest)).not.toThrow('secret');
  });

  it('names the variable that it refuses', () => {
    expect(() => read('h/d', { PGSERVICE: 'prod' })).toThrow('PGSERVICE is not supported');
  });
});
