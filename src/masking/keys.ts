import { fitting } from '../query/containing.js';
import type { Clue } from './clues.js';
import { REDACTED, type RedactRules } from './rules.js';

/** Which values of a secret key are masked. */
export interface Secrecy {
  /** Whether numbers, objects and lists are masked too, or only strings. */
  readonly anyType: boolean;
  /** The start of strings that show the key to mean something else. */
  readonly unless?: RegExp;
}

export interface SecretKeys {
  /** Every key that the rules add has this in it. Undefined if they add none. */
  readonly addedClue: RegExp | undefined;
  /** Null for a key that is not secret. */
  secrecyOf(key: string): Secrecy | null;
}

const ALWAYS: Secrecy = { anyType: true };
const KINDS_OF_KEY =
  'api|app|application|account|auth|client|encryption|hmac|license|master|private|secret|session|signing|subscription';

/**
 * The last word of a name says what it holds: `access_token` is a token, and `token_type` is a type. These match the
 * end of a key's words, which are in lower case and joined by `_`. The long ones may be run together with the word
 * before, as in `PGPASSWORD`. The first that fits decides.
 */
const BUILT_IN: readonly (readonly [RegExp, Secrecy | null])[] = [
  // Cursors. Only by their whole names, since `facebook_page_token` is a credential.
  [/^(?:next|(?:(?:next|prev|previous)_?)?(?:page|pagination|continuation)|idempotency)_?token$/, null],
  // What AWS calls the user that a token names, and the access key ID in a signed URL.
  [/^(?:subject_from_web_identity_token|x_amz_credential)$/, null],
  [/(?:pass_?(?:word|phrase|code)s?|passwd|secrets?|token|cookies?|authori[sz]ation)$/, ALWAYS],
  [new RegExp(`(?:^|_)x?(?:${KINDS_OF_KEY}|(?:secret|shared)_?access)_?keys?$|apikey$`), ALWAYS],
  [
    /(?:^|_)(?:jwt|secret_key_base|(?:amz|goog)_signature|(?:recovery|backup)_?codes?|(?:access|refresh|api|auth)_?tokens)$/,
    ALWAYS,
  ],
  // An object of credentials also says whose they are, and its secrets have keys of their own.
  [/(?:^|_)(?:credentials?|pass|basic_?auth)$/, { anyType: false }],
  [/(?:^|_)access_?key$/, { anyType: false, unless: /^A[KS]IA[A-Z\d]{16}\b/ }],
  // Also the shell's working directory.
  [/(?:^|_)pwd$/, { anyType: false, unless: /^\// }],
];

/** Last words that name a form or a copy of the same thing: `password_hash`, `SecretString`, `API_KEY_PROD`. */
const FORMS =
  'hash|hashed|digest|salt|value|string|binary|text|plain|plaintext|raw|encrypted|base_?64|b_?64|hex|pem|header|confirm|confirmation|repeat|again|old|new|current|data|' +
  'prod|production|staging|dev|test|live|primary|secondary|v';
const FORM = new RegExp(`(?:_?(?:${FORMS})|_\\d+)$`);
const MAX_FORMS = 3;

/** The last word of each built-in key. */
const LAST_WORDS = [
  'pass(?:[^a-z]?(?:word|phrase|code)|wd)?|pwd|secret|token|cookie|auth(?<=basic.?auth)|authori[sz]ation|credential|jwt',
  `key(?<=(?:${KINDS_OF_KEY}|access)[^a-z]?key)(?:[^a-z]?base)?`,
  'code(?<=(?:recovery|backup)[^a-z]?code)|signature(?<=(?:amz|goog)-signature)',
].join('|');
const BUILT_IN_END = `(?:${LAST_WORDS})s?(?:[^a-z"]{0,4}(?:${FORMS})){0,${MAX_FORMS}}[^a-z"=:\\\\%]*`;
const HAS_BUILT_IN_END = new RegExp(`${BUILT_IN_END}(?:["=:\\\\%]|$)`, 'i');
/** A separator or an escape, or else the end of a string of one word, which may be the name of another value. */
const AFTER_KEY = /[=:\\%]|"\s*[=:]|"(?<="[^\s"]*")|$(?<="[^\s"]*)/;

/** The end of a built-in key, wherever it stands. It is not in `secretId`, or in "Changed a password". */
export const KEY_CLUE: Clue = {
  starts: [
    'pass',
    'pwd',
    'secret',
    'token',
    'cookie',
    'auth',
    'credential',
    'jwt',
    'key',
    'code',
    'signature',
  ],
  pattern: new RegExp(`${BUILT_IN_END}(?:${AFTER_KEY.source})`, 'iy'),
};

/** Only the end of a longer key is read. */
export const MAX_KEY_LENGTH = 200;
const MAX_REMEMBERED_KEYS = 2000;
const WORD_BREAK =
  /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=\p{L})(?=\p{N})|(?<=\p{N})(?=\p{L})/gu;

/** `X-API-Key`, `xApiKey` and `X_API_KEY` are all `x_api_key`. */
function wordsOf(key: string, separators = /[^\p{L}\p{M}\p{N}]+/gu): string {
  return key.replace(WORD_BREAK, '_').toLowerCase().replace(separators, '_').replace(/^_|_$/g, '');
}

const wordsOfEntry = (entry: string): string => wordsOf(entry, /[^\p{L}\p{M}\p{N}*]+/gu);
const joined = (words: string): string => words.replaceAll('_', '');

/** A key's words, and the same without each last word that only names a form. */
function readingsOf(words: string): string[] {
  const readings = [words];
  for (let rest = words; readings.length <= MAX_FORMS && FORM.test(rest);)
    readings.push((rest = rest.replace(FORM, '')));
  return readings;
}

/** Tests a key's words against a list in the rules. */
function listOf(entries: readonly string[]): { has(words: string): boolean; fits(words: string): boolean } {
  const all = entries.map(wordsOfEntry);
  const names = new Set(all.map(joined));
  const patterns = all.filter((entry) => entry.includes('*')).map(fitting);
  return {
    has: (words) => names.has(joined(words)),
    fits: (words) => patterns.some((fits) => fits(words)),
  };
}

/** An entry's longest word. Letters such as İ change their length with their case, and so cannot be looked for. */
function clueOf(entry: string): string {
  const runs = wordsOfEntry(entry).split(/[_*]|i?\p{M}/u);
  return runs.reduce((longest, run) => (run.length > longest.length ? run : longest));
}

export function secretKeys(rules: RedactRules): SecretKeys {
  const [added, excepted] = [listOf(rules.keys), listOf(rules.except)];
  const addedClue = rules.keys.length > 0 ? new RegExp(rules.keys.map(clueOf).join('|'), 'iu') : undefined;
  const remembered = new Map<string, Secrecy | null>();

  function endsInAdded(words: string): boolean {
    return rules.keys.length > 0 && words.split('_').some((_, i, all) => added.has(all.slice(i).join('')));
  }

  function judge(key: string): Secrecy | null {
    if (!HAS_BUILT_IN_END.test(key) && !addedClue?.test(key)) return null;
    const words = wordsOf(key.replace(/%[\da-f]{2}/gi, '_'));
    if (excepted.has(words) || excepted.fits(words)) return null;
    const readings = readingsOf(words);
    if (added.fits(words) || readings.some(endsInAdded)) return ALWAYS;
    // As it is, and then without its word breaks, for `pAsSwOrD`.
    for (const reading of [...readings, joined(words)]) {
      const rule = BUILT_IN.find(([pattern]) => pattern.test(reading));
      if (rule) return rule[1];
    }
    return null;
  }

  return {
    addedClue,
    secrecyOf(key) {
      if (key.length > MAX_KEY_LENGTH) return judge(key.slice(-MAX_KEY_LENGTH));
      let secrecy = remembered.get(key);
      if (secrecy === undefined) {
        if (remembered.size >= MAX_REMEMBERED_KEYS) remembered.clear();
        // A copy, since a slice would keep the whole event in memory.
        remembered.set([...key].join(''), (secrecy = judge(key)));
      }
      return secrecy;
    },
  };
}

const TELL_NOTHING = new Set([
  '',
  REDACTED,
  ...'null true false {} [] undefined None True False nil'.split(' '),
]);

/** Whether a secret key's value is to be masked. `value` is a string's content, or the source of any other value. */
export function isSecretValue({ anyType, unless }: Secrecy, value: string, isString: boolean): boolean {
  return (isString || anyType) && !TELL_NOTHING.has(value) && !unless?.test(value);
}

/** Whether a secret key is plainly an HTTP header's name, and not a word of a sentence or a list. */
export function isHeaderName(key: string): boolean {
  return /^(?:x-|(?:proxy-)?authorization$|(?:set-)?cookie$)/i.test(key);
}
