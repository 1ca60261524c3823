// These are pure functions of text. Nothing here opens a socket or looks up a name.
import { describe, expect, it } from 'vitest';
import { createAddressRule, isNetwork } from '../../../src/audit/forwarders/destination/addresses.js';
import { createGuard, readUrl } from '../../../src/audit/forwarders/destination/guard.js';
import { createResolver } from '../../../src/audit/forwarders/destination/resolver.js';

const words = (text: string) => text.trim().split(/\s+/);

const SPECIAL = words(`
  0.0.0.0 0.1.2.3 10.0.0.1 10.255.255.255 100.64.0.1 100.100.100.200 127.0.0.1 127.255.255.254 168.63.129.16
  169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.88.99.1 192.168.0.1 198.18.0.1 198.19.255.255
  198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
  :: ::1 ::ffff:127.0.0.1 ::ffff:a9fe:a9fe ::7f00:1 ::8.8.8.8 ::ffff:0:7f00:1 64:ff9b::7f00:1 64:ff9b:1::1 100::1
  2001::1 2001:db8::1 2002:7f00:1:: 3fff::1 fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 fec0::1 ff02::1
  10.1 0177.0.0.1 2130706433 name`);
const PUBLIC =
  words(`9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255
  ::ffff:11.0.0.0 2600::1 2a00::1`);

describe('an address', () => {
  it('is refused if it is special, and needs https if it is public', () => {
    const allows = createAddressRule([]);
    expect(SPECIAL.filter((address) => allows(address, 'https:'))).toEqual([]);
    expect(PUBLIC.filter((address) => !allows(address, 'https:'))).toEqual([]);
    expect([...SPECIAL, ...PUBLIC].filter((address) => allows(address, 'http:'))).toEqual([]);
  });

  it("may be plain http inside the operator's networks, and only there", () => {
    const allows = createAddressRule(['10.1.0.0/16', '127.0.0.1', 'fd00::/64']);
    const inside = words('10.1.0.0 10.1.255.255 ::ffff:10.1.0.1 127.0.0.1 fd00::5');
    const outside = words('10.0.255.255 10.2.0.0 127.0.0.2 ::1 fd00:0:0:1::5 11.0.0.0');
    expect([...inside, ...outside].filter((address) => allows(address, 'http:'))).toEqual(inside);
  });

  it('is a network only when it is written in full', () => {
    const good = words('10.0.0.0/8 0.0.0.0/0 ::1 fd00::/8');
    const bad = words('10/8 10.0.0.0/33 10.0.0.0/ ::/129 localhost 010.0.0.0/8');
    expect([...good, ...bad].filter(isNetwork)).toEqual(good);
  });
});

describe('a URL', () => {
  const hosts = { public: ['11.0.0.0', '2600::1'], mixed: ['11.0.0.0', '10.0.0.1'] };
  const guard = createGuard([], async (host) => hosts[host] ?? []);
  const check = (text: string) => guard(readUrl(text, '/'));

  it.each(
    words(
      '2130706433 0x7f.1 0177.0.0.1 127.1 127.0.0.1. ①②⑦.0.0.1 %31%32%37.0.0.1 [::ffff:127.0.0.1] [0:0::1] 0',
    ),
  )('is judged by its address, though spelt %s', (host) =>
    expect(check(`https://${host}/`)).rejects.toThrow('loopback, private'),
  );

  it('needs every address of its name to pass, and does not tell a private name from an unknown one', async () => {
    expect(await check('https://public')).toEqual(hosts.public);
    await expect(check('http://public')).rejects.toThrow('must use https');
    const [mixed, unknown] = await Promise.all(
      ['mixed', 'unknown'].map((host) => check(`https://${host}`).catch(String)),
    );
    expect(mixed).toContain('AUDITQL_FORWARD_ALLOW');
    expect(unknown).toBe(mixed);
  });

  it.each([
    ['public/path', 'begins with https://'],
    ['file:///etc/hosts', 'begins with https://'],
    ['https://me:hunter2@public', 'no user or password'],
    ['https://public:0', 'port cannot be 0'],
    [`https://public/${'a'.repeat(2048)}`, '2048 characters'],
  ])('is refused with its cause (%#)', (text, cause) => expect(() => readUrl(text, '/')).toThrow(cause));
});

it("the system's resolver is asked only for names that DNS does not know, and not for slow ones", async () => {
  const fail = (code: string) => Promise.reject({ code });
  const dns: any = {
    resolve4: async (host) =>
      host === 'known.test' ? ['11.0.0.0'] : fail(host === 'slow.test' ? 'ETIMEOUT' : 'ENOTFOUND'),
    resolve6: async (host) => (host === 'known.test' ? ['2600::1'] : fail('ENODATA')),
  };
  const resolve = createResolver(dns, async (host) => [`system ${host}`]);
  expect(await Promise.all(['known.test', 'slow.test', 'hosts.test', 'short'].map(resolve))).toEqual([
    ['11.0.0.0', '2600::1'],
    [],
    ['system hosts.test'],
    ['system short'],
  ]);
});
