import { REDACTED, type RedactRules } from './rules.js';

/** Which values of a secret key are masked. */
export interface Secrecy {
  /** Whether numbers, objects and lists are masked too, or only strings. */
  readonly anyType: boolean;
  /** Strings that show the key to mean something else. */
  readonly unless?: RegExp;
}

export interface SecretKeys {
  /** Sources of patterns, to be matched in any case. Every secret key holds one of them. */
  readonly clues: readonly string[];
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
  // Cursors, and what was read from a token: `subjectFromWebIdentityToken`.
  [/(?:^|_)(?:next|page|pagination|continuation|idempotency)_?token$|_from_.*token$/, null],
  // A signed URL's name for the access key ID.
  [/^x_amz_credential$/, null],
  [/(?:pass_?(?:word|phrase|code)s?|passwd|secrets?|token|cookies?|authori[sz]ation)$/, ALWAYS],
  [new RegExp(`(?:^|_)x?(?:${KINDS_OF_KEY}|(?:secret|shared)_?access)_?keys?$|apikey$`), ALWAYS],
  [
    /(?:^|_)(?:jwt|secret_key_base|(?:amz|goog)_signature|(?:recovery|backup)_?codes?|(?:access|refresh|api|auth)_?tokens)$/,
    ALWAYS,
  ],
  // An object of credentials also says whose they are, and its secrets have keys of their own.
  [/(?:^|_)(?:credentials?|pass|basic_?auth)$/, { anyType: false }],
  [/(?:^|_)access_?key$/, { anyType: false, unless: /^A[KS]IA[A-Z\d]{16}$/ }],
  // Also the shell's working directory.
  [/(?:^|_)pwd$/, { anyType: false, unless: /^\// }],
];

const BUILT_IN_CLUES = [
  'pass|pwd|secret|token|cookie|authori[sz]ation|credential|jwt',
  `(?:${KINDS_OF_KEY}|access)[-_. ]?key`,
  '(?:amz|goog)-signature|(?:recovery|backup)[-_. ]?code|basic[-_. ]?auth',
];

/** Last words that name a form of the same thing: `password_hash`, `password2`, `SecretString`. */
const FORM =
  /_?(?:hash|hashed|digest|salt|value|string|binary|text|plain|plaintext|raw|encrypted|base_64|b_64|hex|pem|header|confirm|confirmation|repeat|again|old|new|current)$|_(?:data|\d+)$/;
const MAX_FORMS = 3;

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

/** Whether `words` is these parts in order, with anything between them. */
function fits(parts: readonly string[], words: string): boolean {
  const [first, last] = [parts[0]!, parts.at(-1)!];
  let at = words.startsWith(first) ? first.length : -1;
  for (const part of parts.slice(1, -1)) {
    const found = at < 0 ? -1 : words.indexOf(part, at);
    at = found < 0 ? -1 : found + part.length;
  }
  return at >= 0 && at <= words.length - last.length && words.endsWith(last);
}

/** Tests a key's words against a list in the rules. */
function listOf(entries: readonly string[]): { has(words: string): boolean; fits(words: string): boolean } {
  const all = entries.map(wordsOfEntry);
  const names = new Set(all.map(joined));
  const patterns = all.filter((entry) => entry.includes('*')).map((entry) => entry.split('*'));
  return {
    has: (words) => names.has(joined(words)),
    fits: (words) => patterns.some((parts) => fits(parts, words)),
  };
}

/** An entry's longest word. Letters such as İ change their length with their case, and so cannot be looked for. */
function clueOf(entry: string): string {
  const runs = wordsOfEntry(entry).split(/[_*]|i?\p{M}/u);
  return runs.reduce((longest, run) => (run.length > longest.length ? run : longest));
}

export function secretKeys(rules: RedactRules): SecretKeys {
  const [added, excepted] = [listOf(rules.keys), listOf(rules.except)];
  const clues = [...BUILT_IN_CLUES, ...rules.keys.map(clueOf)];
  const clue = new RegExp(clues.join('|'), 'i');
  const remembered = new Map<string, Secrecy | null>();

  function endsInAdded(words: string): boolean {
    return rules.keys.length > 0 && words.split('_').some((_, i, all) => added.has(all.slice(i).join('')));
  }

  function judge(key: string): Secrecy | null {
    if (!clue.test(key)) return null;
    const words = wordsOf(key);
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
    clues,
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

const TELL_NOTHING = new Set(['', 'null', 'true', 'false', '{}', '[]', REDACTED]);

/** Whether a secret key's value is to be masked. `value` is a string's content, or the source of any other value. */
export function isSecretValue({ anyType, unless }: Secrecy, value: string, isString: boolean): boolean {
  return (isString || anyType) && !TELL_NOTHING.has(value) && !unless?.test(value);
}

/** Whether a secret key is plainly an HTTP header's name, and not a word of a sentence or a list. */
export function isHeaderName(key: string): boolean {
  return /^(?:x-|(?:proxy-)?authorization$|(?:set-)?cookie$)/i.test(key);
}
