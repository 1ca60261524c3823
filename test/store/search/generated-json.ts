import fc from 'fast-check';

const KEYS = ['user', 'User', 'name', 'user.name', 'role', '0', 'a b', 'größe', '__proto__'];
const WORDS = [
  ...[
    'admin',
    'ADMIN',
    'CORP\\user1',
    'Mozilla/5.0',
    'said "no"\nleft',
    '<tag>',
    '',
    'a\0b',
    'x\ud800',
    '🦖🦕',
  ],
  ...[
    'München',
    'MU\u0308NCHEN',
    'ΟΔΟΣ',
    'οδος',
    'Straße',
    'STRASSE',
    '\u212aelvin',
    'kelvin',
    'İzmir',
    'ızmır',
  ],
  ...['dota\u0301\u0323', 'dota\u0301', 'true', '1500', '15e2'],
];
const NUMBERS = [
  ...['0', '-0', '1.5', '1.50', '15e-1', '1500', '1.5E+3', '-1500.0', '0.0015', '1e999999'],
  ...['1234567890123456789', '1234567890123456788', '12345678901234567.89e2'],
];
const ADDRESSES = [
  ...['10.1.2.3', '10.1.2.200:443', '10.1.20.3', '110.1.2.3', '10.1.2.300', '010.1.2.3', '192.168.7.1'],
  ...['::ffff:10.1.2.9', '::FFFF:a01:209', '2001:db8::7', '[2001:DB8:0:0::8]:443', '::1', 'host:80'],
];
const NETWORKS = [
  '10.1.2.0/24',
  '10.1.2.128/25',
  '10.0.0.0/8',
  '10.1.2.9',
  '0.0.0.0/0',
  '2001:db8::/32',
  '::/0',
];

const glue = (...parts) => fc.tuple(...parts).map((pieces) => pieces.join(''));
const quoted = (value) => `"${value.replace(/["\\]/g, '\\$&')}"`;
const asUnicode = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** As JavaScript, PHP and Python write a string, and as someone who hides it would. */
const SPELLINGS = [
  (text) => JSON.stringify(text),
  (text) => JSON.stringify(text),
  (text) =>
    JSON.stringify(text)
      .replaceAll('/', '\\/')
      .replace(/[^ -~]/g, asUnicode),
  (text) => `"${text.replace(/[^]/g, (unit) => asUnicode(unit).toUpperCase().replace('U', 'u'))}"`,
];
const string = (texts) =>
  fc.tuple(fc.constantFrom(...texts), fc.constantFrom(...SPELLINGS)).map(([text, spell]) => spell(text));

export const address = fc.constantFrom(...ADDRESSES);

const { container } = fc.letrec<any>((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    string(WORDS),
    string([...WORDS, ...ADDRESSES]),
    fc.constantFrom(...NUMBERS, 'true', 'false', 'null'),
    tie('container'),
  ),
  container: fc.oneof(
    {
      weight: 1,
      arbitrary: fc.array(tie('value'), { maxLength: 3 }).map((items) => `[${items.join(', ')}]`),
    },
    {
      weight: 3,
      arbitrary: fc
        .array(glue(string(KEYS), fc.constant(':'), tie('value')), { maxLength: 4 })
        .map((members) => `{${members}}`),
    },
  ),
}));

/** Mostly JSON, and sometimes text that only nearly is. */
export const jsonText = fc
  .tuple(container, fc.nat(11))
  .map(([json, fault]: any) => [json.slice(0, -1), ` ${json}`][fault] ?? json);

const step = fc.constantFrom(
  'user',
  'user',
  'name',
  'role',
  '0',
  '1',
  '"a b"',
  'größe',
  '__proto__',
  '"user.name"',
);
const path = fc.oneof(step, step, glue(step, fc.constant('.'), step)).map((steps) => `doc.${steps}`);
const word = fc.constantFrom(...WORDS, 'null').map(quoted);
const number = fc.constantFrom(...NUMBERS);
const part = fc
  .tuple(fc.constantFrom(...WORDS, ...KEYS), fc.nat(2), fc.nat(8))
  .map(([text, from, length]) => quoted([...text].slice(from, from + length + 1).join('')));

/** Some text with stars in place of a few of its characters. */
export const patternOf = (texts) =>
  fc
    .tuple(texts, fc.array(fc.tuple(fc.nat(12), fc.nat(9)), { minLength: 1, maxLength: 3 }))
    .map(([text, cuts]: any) =>
      quoted(cuts.reduce((points, [at, length]) => points.toSpliced(at, length, '*'), [...text]).join('')),
    );

const leafTest = fc.oneof(
  glue(fc.constantFrom('=', '=', '!='), fc.oneof(word, number)),
  glue(fc.constant(':'), fc.oneof(part, fc.constant('""'), number)),
  glue(fc.constantFrom('<', '<=', '>', '>='), number),
  glue(fc.constant('~'), patternOf(fc.constantFrom(...WORDS, ...NUMBERS))),
);
const innerStep = step.filter((name) => !/^\d/.test(name));
const { inBrackets } = fc.letrec<any>((tie) => ({
  inBrackets: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(part, glue(innerStep, leafTest), glue(innerStep, fc.constant(':""'))),
    glue(fc.constant('-'), tie('inBrackets')),
    glue(tie('inBrackets'), fc.constantFrom(' ', ' OR '), tie('inBrackets')),
    glue(innerStep, fc.constant('['), tie('inBrackets'), fc.constant(']')),
  ),
}));

export const jsonTerm = fc.oneof(
  word,
  glue(fc.constantFrom('', 'doc:'), part),
  { weight: 4, arbitrary: glue(path, leafTest) },
  glue(fc.oneof(path, fc.constant('ip')), fc.constant('<<'), fc.constantFrom(...NETWORKS)),
  {
    weight: 2,
    arbitrary: glue(fc.oneof(path, fc.constant('doc')), fc.constant('['), inBrackets, fc.constant(']')),
  },
);
