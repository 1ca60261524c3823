import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { AuditError } from '../../src/errors.js';
import { load } from './load.js';

afterEach(() => void vi.useRealTimers());

const linesOf = (...lines: string[]) => `${lines.join('\n')}\n`;
const recordsOf = ({ stored }: any) => stored.map(({ raw }: any) => JSON.parse(raw));
const T = '2025-03-14T09:30:00.000000Z';

test.each([
  [
    'RFC 3164 with a priority',
    '<34>Mar 14 09:30:00 web su: denied',
    { source: 'web', action: 'su', message: 'denied' },
    { facility: 'auth', severity: 'crit' },
  ],
  ["rsyslog's own time", '2025-03-14T10:30:00+01:00 web cron[7]: ran', { message: 'ran' }, { pid: '7' }],
  [
    "Cisco's syslog",
    '<189>42: *Mar 14 09:30:00.000 UTC: %SYS-5-CONFIG_I: Configured',
    { action: '%SYS-5-CONFIG_I' },
    {},
  ],
  [
    'RFC 5424 with escapes and a mark',
    '<165>1 2025-03-14T09:30:00Z h app - ID47 [a@1 x="q\\"\\]"][b y="2"] \ufeffhi',
    { action: 'ID47', message: 'hi' },
    { data: { 'a@1': { x: 'q"]' }, b: { y: '2' } } },
  ],
  [
    'CEF behind syslog',
    'Mar 14 09:30:00 fw CEF:0|A\\|B|P|1|7|Blocked|9|suser=a b msg=x\\ny\\\\ c|d',
    { actor: 'a b', message: 'Blocked: x\ny\\ c|d' },
    { cef: { vendor: 'A|B' } },
  ],
  [
    'CEF with a written time',
    'CEF:1|V|P|1|7|Seen|1|rt=Mar 14 2025 10:30:00 GMT+01:00 act=drop',
    { action: 'drop' },
    {},
  ],
  [
    'LEEF 2 with its own delimiter',
    'LEEF:2.0|V|P|1|Login|^|devTime=Mar 14 2025 09:30:00^usrName=a=b^src=192.0.2.1',
    { actor: 'a=b', source: '192.0.2.1' },
    {},
  ],
  [
    'LEEF 2 with a delimiter in hex',
    '<13>Mar 14 09:30:00 h LEEF:2.0|V|P|1|Login|0x7c|usrName=a|cat=b',
    { actor: 'a' },
    { cat: 'b' },
  ],
  [
    'the common log format',
    '::1 - - [14/Mar/2025:09:30:00 +0000] "GET /a\\"b HTTP/1.0" 304 -',
    { source: '::1', target: '/a"b', status: '304' },
    {},
  ],
  [
    'a request that is not HTTP',
    'site:443 192.0.2.1 - - [14/Mar/2025:09:30:00 +0000] "\\x16\\x03" 400 0 "-" "-" 0.1',
    { source: '192.0.2.1', status: '400' },
    { host: 'site:443', extra: '0.1' },
  ],
  [
    'logfmt',
    'ts=2025-03-14T09:30:00Z msg="a \\"b\\"\\n" user=ann dry n=1 n=2',
    { actor: 'ann', message: 'a "b"\n' },
    { dry: true, n: '1', n_2: '2' },
  ],
])('%s is recognised and taken apart', async (_, line, fields, record) => {
  const result = await load(linesOf(line), { year: 2025 });
  expect(result.events).toMatchObject([{ ...fields, timestamp: T }]);
  expect(recordsOf(result)).toMatchObject([{ ...record, _line: line }]);
});

describe('auditd', () => {
  const at = (serial: number) => `msg=audit(1741944600.000:${serial}):`;

  test('records with one serial are one event, even among others, with hex decoded and enriched names', async () => {
    const result = await load(
      linesOf(
        `type=SYSCALL ${at(1)} syscall=59 success=no auid=1000 exe="/bin/rm"\x1dSYSCALL=execve AUID="ann"`,
        `type=USER_END ${at(2)} uid=0 msg='acct="bob" res=success'`,
        `type=EXECVE ${at(1)} argc=2 a0="rm" a1=612062`,
        `node=other type=SYSCALL ${at(1)} auid=5`,
      ),
    );
    expect(result.events).toMatchObject([
      { actor: 'ann', status: 'failed', message: 'SYSCALL execve rm a b' },
      { actor: 'bob', action: 'USER_END' },
      { actor: '5', source: 'other' },
    ]);
    expect(recordsOf(result)[0]).toMatchObject({ syscall: '59', records: [{ record: 'EXECVE', a1: 'a b' }] });
  });

  test('is not taken for logfmt because one line has no header', async () => {
    const { events } = await load(
      linesOf(`type=A ${at(1)} a=1`, `type=B ${at(1)} b=1`, 'type=UNKNOWN[1329] msg=?'),
    );
    expect(events).toMatchObject([{ action: 'A' }, { message: 'type=UNKNOWN[1329] msg=?' }]);
  });
});

describe('a time with no year', () => {
  const syslog = (...days: string[]) => linesOf(...days.map((day) => `${day} 12:00:00 h app: on ${day}`));
  const daysOf = ({ receivedAt }: any) => receivedAt.map((time: string) => time.slice(0, 10));

  test('rolls over at New Year, with lines out of order around it', async () => {
    const result = await load(syslog('Dec 30', 'Jan  1', 'Dec 31', 'Jan  3', 'Jan  2'), { year: 2020 });
    expect(daysOf(result)).toEqual(['2020-12-30', '2020-12-31', '2021-01-01', '2021-01-02', '2021-01-03']);
    expect(result.notices).not.toMatch(/--year/);
  });

  test.each([
    [['Mar  1'], ['2025-03-01']],
    [['Mar 20'], ['2024-03-20']],
    [
      ['Dec 31', 'Jan  1'],
      ['2024-12-31', '2025-01-01'],
    ],
    [
      ['Mar  1', 'Mar 20'],
      ['2024-03-01', '2024-03-20'],
    ],
    [['Feb 29'], ['2024-02-29']],
  ])('takes the latest year that is not in the future, and says so: %j', async (days, expected) => {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.parse(T) });
    const result = await load(syslog(...days));
    expect(daysOf(result)).toEqual(expected);
    expect(result.notices).toContain(`begin in ${expected[0]!.slice(0, 4)}. Give another with --year`);
  });
});

test('a line that does not parse is an event beside its neighbours, and is named', async () => {
  const { events, notices } = await load(
    linesOf('of a line cut short', ...Array(2).fill(`<13>1 ${T} h a - - - ok`), 'of another'),
  );
  expect(events.map(({ message, timestamp }) => [message, timestamp])).toEqual(
    ['of a line cut short', 'ok', 'ok', 'of another'].map((message) => [message, T]),
  );
  expect(notices).toMatch(/Line 1, "of a line cut short", and 1 more line did not parse as syslog/);
});

const text = fc.stringMatching(/^[a-z][a-zA-Z0-9é日 ="|\\[\]',;:{}]{0,20}[a-z]$/);
const escaped = (value: string, signs: RegExp) => value.replace(signs, '\\$&');

/** How each format writes a value, and the field in which it must come back. */
const WRITERS: [format: string, field: string, write: (value: string, n: number) => string][] = [
  ['syslog', 'message', (value) => `<13>Mar 14 09:30:00 host app[1]: ${value}`],
  ['syslog', 'message', (value) => `<13>1 ${T} host app 1 - [id k="${escaped(value, /["\\\]]/g)}"] ${value}`],
  [
    'cef',
    'actor',
    (value) =>
      `CEF:0|${escaped(value, /[|\\]/g)}|P|1|7|N|1|suser=${escaped(value, /[=\\]/g)} rt=1741944600000`,
  ],
  ['leef', 'actor', (value) => `LEEF:1.0|V|P|1|E|devTime=1741944600000\tusrName=${value}\tsev=1`],
  [
    'access',
    'target',
    (value) =>
      `192.0.2.1 - u [14/Mar/2025:09:30:00 +0000] "GET ${escaped(value, /["\\]/g)} HTTP/1.1" 200 1 "-" "a"`,
  ],
  [
    'auditd',
    'actor',
    (value, n) =>
      `type=USER_AUTH msg=audit(1741944600.000:${n}): pid=1 msg='acct=${Buffer.from(value).toString('hex').toUpperCase()} res=failed'`,
  ],
  ['logfmt', 'message', (value) => `time=${T} msg=${JSON.stringify(value)} level=info`],
  ['lines', 'message', (value) => value],
];

describe.each(WRITERS)('the parser of %s', (format, field, write) => {
  test('recognises generated lines, and gives back each value', async () => {
    const property = fc.asyncProperty(fc.array(text, { minLength: 1 }), async (values) => {
      const { events } = await load(linesOf(...values.map(write)), {
        year: 2025,
        ...(format === 'lines' && { format }),
      });
      expect(events.map((event) => event[field])).toEqual(values);
    });
    await fc.assert(property, { seed: 18, numRuns: 25 });
  });

  test('stores each damaged line, or names it in an error', async () => {
    const noise = fc.oneof(
      fc.constantFrom('', ...'"\\|=[]<> \t\x1d\'9', '__proto__=1 '),
      fc.string({ unit: 'grapheme' }),
    );
    const damage = fc.record({ at: fc.nat(120), cut: fc.constantFrom(0, 1, 5, 500), noise });
    const entry = fc.tuple(text, fc.array(damage, { maxLength: 3 }));
    const property = fc.asyncProperty(
      fc.array(entry, { minLength: 1, maxLength: 20, size: 'max' }),
      async (entries) => {
        const damaged = entries.map(([value, damages], n) =>
          damages.reduce(
            (line, { at, cut, noise }) => line.slice(0, at) + noise + line.slice(at + cut),
            write(value, n),
          ),
        );
        const file = Buffer.from(linesOf(write('first', 99), ...damaged));
        const result = await load(file, {
          format,
          year: 2025,
          dateOrder: 'mdy',
          receiveNow: true,
          piece: 97,
        }).catch((error) => {
          expect(error).toBeInstanceOf(AuditError);
          expect(error.message).toMatch(/^file1, line \d+/);
        });
        if (!result) return;
        const stored = recordsOf(result).flatMap(({ _line }: any) => _line.split('\n'));
        const written = file
          .toString()
          .split(/[\r\n]/)
          .filter((line) => /[^\s\0]/.test(line));
        expect(stored.sort()).toEqual(written.sort());
      },
    );
    await fc.assert(property, { seed: 18, numRuns: 40 });
  });

  // A parser that backtracked or searched anew at each step would need minutes for these, and run out of time.
  test('reads long lines of each sign that it looks for', async () => {
    const line = write('value', 1);
    const runs = ['a=1 ', ' ', '\\', '"', '|', '[a]', 'a={', '1', ', a', '\ta=1'].map((sign) =>
      sign.repeat(60_000 / sign.length),
    );
    const long = runs.flatMap((run, i) =>
      [0, 1].map((half) => `${line.slice(0, half ? line.length : (i * 7) % line.length)}${run}x`),
    );
    const result = await load(linesOf(line, ...long), { format, year: 2025 });
    expect(recordsOf(result).flatMap(({ _line }: any) => _line.split('\n'))).toHaveLength(long.length + 1);
  }, 30_000);
});
