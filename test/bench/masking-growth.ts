// How the time of the masking rules grows with the length of hostile text.
import { createMasker } from '../../src/masking/index.js';

const SMALL = 16 * 1024;
const GROWTH = 16;
/** Quadratic work would take 16 times as long for each byte. The garbage collector alone makes it up to 4. */
const MAX_GROWTH_A_BYTE = 8;
const RULES = { keys: ['ssn', '*a*b*c'], except: ['x_*'], cards: true };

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
].flatMap((part) =>
  ['token=null ', '{"token":0,', '["token=null ', 'token=', 'x://a:'].map((start) => [start, part]),
);

/** The least of three runs, in milliseconds. Each has a new masker, which remembers no key. */
function timeToMask(start: string, part: string, size: number) {
  const numbered = (start + part.repeat(size / part.length)).replace(/#/g, (_, at) => at);
  const text = Buffer.from(numbered.slice(0, size)).toString();
  const times = [1, 2, 3].map(() => {
    const masker = createMasker(RULES);
    const [began, cpu] = [performance.now(), process.cpuUsage()];
    masker.mask('new', text);
    // The clock counts other programs too, and CPU time counts the garbage collector's threads.
    const { user, system } = process.cpuUsage(cpu);
    return Math.min(performance.now() - began, (user + system) / 1000 || Infinity);
  });
  return Math.min(...times);
}

/** Prints the worst cases, and tells whether all are linear. */
export function reportGrowth(): boolean {
  const results = HOSTILE.map(([start, part]) => {
    const [small, ms] = [SMALL, SMALL * GROWTH].map((size) => timeToMask(start, part, size));
    return { text: JSON.stringify(start + part + part), ms, growth: ms / small / GROWTH };
  });
  for (const [by, title] of Object.entries({ ms: 'slowest', growth: 'least linear' })) {
    console.log(`The ${title} of ${results.length} hostile texts of 256 KiB:`);
    for (const { text, ms, growth } of results.toSorted((a, b) => b[by] - a[by]).slice(0, 3))
      console.log(`  ${text}… ${ms.toFixed(0)} ms, ${growth.toFixed(1)} times as long a byte as at 16 KiB`);
  }
  return results.every(({ growth }) => growth <= MAX_GROWTH_A_BYTE);
}
