// What the masking rules cost beside JSON.parse, and how that grows on hostile text. Usage: npm run bench:masking
import { createMasker, DEFAULT_RULES } from '../../src/masking/index.js';
import { createEventMaker } from '../../src/server/sample/events.js';

const SMALL = 16 * 1024;
const GROWTH = 16;
/** Quadratic work would take 16 times as long for each byte. */
const MAX_GROWTH_A_BYTE = 5;

/** The least CPU time of several runs, in microseconds. */
function cpuTime(work: () => unknown, runs = 5) {
  const times = Array.from({ length: runs }, () => {
    const [wall, cpu] = [performance.now(), process.cpuUsage()];
    work();
    const { user, system } = process.cpuUsage(cpu);
    return Math.min((performance.now() - wall) * 1000, user + system || Infinity);
  });
  return Math.min(...times);
}

/** As a request's parser gives it. */
const received = (text: string): string => JSON.parse(JSON.stringify(text));

const masker = createMasker(DEFAULT_RULES);
const maker = createEventMaker(4);
const events = Array.from({ length: 2000 }, () => maker.event());
const fields = events.flatMap(Object.entries).filter(([, value]) => typeof value === 'string');
const flat = cpuTime(() => fields.forEach(([field, value]) => masker.mask(field, value)), 20);
console.log(`A flat event: ${(flat / events.length).toFixed(2)} µs`);

for (const [name, more] of Object.entries({ 'no secret': {}, 'a password': { password: 'hunter2' } })) {
  const texts = events
    .slice(4)
    .map((_, i) => received(JSON.stringify({ events: events.slice(i, i + 4), ...more })));
  const kilobytes = texts.join('').length / 1024;
  const masking = cpuTime(() => texts.forEach((text) => masker.mask('new', text)), 10);
  const parsing = cpuTime(() => texts.forEach((text) => JSON.parse(text)), 10);
  console.log(
    `JSON with ${name}: ${(masking / kilobytes).toFixed(1)} µs a KB, ${(masking / parsing).toFixed(1)} times JSON.parse`,
  );
}

/** A start, and a part that is repeated, with a new number for each `#`. */
const HOSTILE = [
  ...[
    '[',
    '{"a":',
    '{"token":',
    '[{"token":1},',
    '{"name":"token","value":',
    '{"a"x',
    '"',
    '\\',
    '\\"',
    '[ ',
    ' ',
  ],
  ...[
    'token=',
    'token=a&',
    'token="',
    'token=\\"',
    'token={',
    'pwd=/',
    "'pass':{",
    'token: ',
    '\ntoken: a',
    ', token: ,',
  ],
  ...['"Cookie: ', 'token', 'token_', 'tokenhash', 'a=', ' =', 'aA', '1', '4242 ', '\\u0061', '\\u005c'],
  ...[
    'eyJ',
    '-eyJ',
    '.eyJaaaaaaaa',
    '-sk-',
    '://a:',
    '://a:a/',
    ':\\',
    '@',
    'Bearer ',
    'hooks.slack.com/services/T',
    '-',
  ],
  ...['"#token":1,', '#_token_id=', '"#":"token=a",', '"\\"token=a",'],
  '-----BEGIN ' + 'PRIVATE KEY-----',
].flatMap((part) => ['token ', '{"token":0,', '["token ', 'token=', 'x://a:'].map((start) => [start, part]));

const strict = createMasker({ keys: ['ssn', '*a*b*c'], except: ['x_*'], cards: true });
const results = HOSTILE.map(([start, part]) => {
  const [small, large] = [SMALL, SMALL * GROWTH].map((size) => {
    const text = received(
      (start + part.repeat(size / part.length)).replace(/#/g, (_, at) => at).slice(0, size),
    );
    return cpuTime(() => strict.mask('new', text), 2);
  });
  return { text: JSON.stringify(start + part + part), ms: large / 1000, growth: large / small / GROWTH };
});
for (const by of ['ms', 'growth'] as const) {
  console.log(`Of ${results.length} hostile texts of 256 KiB, the worst by ${by}:`);
  for (const { text, ms, growth } of results.toSorted((a, b) => b[by] - a[by]).slice(0, 5))
    console.log(
      `  ${text}… ${ms.toFixed(0)} ms, ${growth.toFixed(1)} times as long for each byte as at 16 KiB`,
    );
}
if (results.some(({ growth }) => growth > MAX_GROWTH_A_BYTE)) process.exitCode = 1;
