import { type Clue, clueFinder } from './clues.js';
import { type Edit, redaction } from './edits.js';
import { REDACTED } from './rules.js';

/**
 * Secrets that are known by their format, each as the ways that it starts and what follows. Identifiers are left out, even
 * those that scanners report, such as an AWS access key ID: an investigation needs them.
 */
const TOKENS: readonly (readonly [starts: string, rest: string])[] = [
  ['aqk_', '[\\w-]{43,}'], // auditql's API keys
  ['whsec_', '[A-Za-z\\d+/]{24,}={0,2}'], // Webhook secrets: auditql, Stripe, Svix
  ['eyJ', '(?<![_-]eyJ)[\\w-]{7,}\\.(?:[\\w-]{2,}\\.[\\w-]*|\\.[\\w-]+)(?:\\.[\\w-]+\\.[\\w-]{16,})?'], // JWTs, signed or encrypted
  ['ghp_ gho_ ghu_ ghs_ ghr_', '[A-Za-z\\d]{36,}'], // GitHub
  ['github_pat_', '\\w{60,}'],
  ['glpat- gldt- glrt- glptt-', '[\\w-]{20,}(?:\\.[a-z\\d]{2}\\.[a-z\\d]{9})?'], // GitLab
  ['xox', '[abeprs]-\\d[A-Za-z\\d-]{20,}'], // Slack
  ['xapp-', '\\d-[A-Za-z\\d-]{20,}'],
  ['sk_live_ sk_test_ rk_live_ rk_test_', '[A-Za-z\\d]{20,}'], // Stripe, Clerk
  ['sk-ant- sk-proj- sk-svcacct- sk-admin-', '[\\w-]{40,}'], // Anthropic, OpenAI
  ['sk-', '[A-Za-z\\d]{48}\\b'],
  ['AIza', '[\\w-]{35}(?![\\w-])'], // Google
  ['GOCSPX-', '[\\w-]{28}'],
  ['ya29.', '(?:c\\.)?[\\w-]{30,}'],
  ['SG.', '[\\w-]{22}\\.[\\w-]{43}'], // SendGrid
  ['npm_', '[A-Za-z\\d]{36}\\b'],
  ['pypi-AgE', '[\\w-]{50,}'],
  ['shpat_ shpca_ shppa_ shpss_', '[a-fA-F\\d]{32}'], // Shopify
  ['doo_v1_ dop_v1_ dor_v1_', '[a-f\\d]{64}'], // DigitalOcean
  ['hvs. hvb.', '[\\w-]{24,}'], // HashiCorp Vault
  ['hf_', '[A-Za-z]{34}\\b'], // Hugging Face
  ['pts_', '[a-z2-7]{32}\\b'], // Pangea
];

const anyOf = (starts: string): string => `(?:${starts.replaceAll('.', '\\.').replaceAll(' ', '|')})`;
const STARTS = TOKENS.map(([starts]) => starts).join(' ');
/** A token starts a word, or follows an escape such as `%20` or `\n`. */
const WORD_START = '(?<=^|[^A-Za-z\\d]|%[\\dA-Fa-f]{2}|\\\\[bfnrt]|\\\\u[\\dA-Fa-f]{4})';
const TOKEN = new RegExp(
  `${WORD_START}(?:${TOKENS.map(([starts, rest]) => anyOf(starts) + rest).join('|')})`,
  'g',
);

/** Secrets that are known by what stands before them. The secret is the group, which ends the match. */
const IN_CONTEXT: readonly RegExp[] = [
  // A URL's password, but not a port or an image's tag. People do not escape the `@` or the `/` in theirs.
  /:\/\/[^\s:/?#"<>[\]]*:(?!\d{1,5}[/?#,;]|\/)([^\s/"<>]+|[^\s@"<>]{1,100})(?=@(?!sha\d+:))/g,
  /\b[Bb]earer ((?=[\w.~+/-]{0,40}\d)[\w.~+/-]{20,}=*)/g,
  /hooks\.slack\.com\/services\/T\w+\/B\w+\/(\w{20,})/g,
];

/** To its last line, or to the end of the text if that is missing. */
const PRIVATE_KEY =
  /-----BEGIN [A-Z\d ]{0,20}PRIVATE KEY(?: BLOCK)?-----(?:[^-]+|-(?!----))*(?:-----END [A-Z\d ]{1,40}-----)?/g;

/** A text in which `findFormats` finds anything holds one of these, even as a JSON string. */
export const FORMAT_CLUES: readonly Clue[] = [
  { starts: STARTS.split(' '), pattern: new RegExp(WORD_START + anyOf(STARTS), 'y') },
  {
    starts: ['://', ':\\/', ':\\\\', 'bearer', 'hooks', 'KEY'],
    pattern: /:(?:\\*\/){2}[^\s:/"]*:(?!\d{1,5}\\*[/"])|[Bb]earer |hooks\.slack|KEY(?<=PRIVATE KEY)/y,
  },
];

const cluesIn = clueFinder(FORMAT_CLUES);

export function findFormats(text: string): Edit[] {
  if (cluesIn(text).length === 0) return [];
  const edits: Edit[] = [];
  for (const pattern of [TOKEN, PRIVATE_KEY, ...IN_CONTEXT]) {
    for (const { 0: match, 1: secret = match, index } of text.matchAll(pattern)) {
      const end = index + match.length;
      if (secret !== REDACTED) edits.push(redaction(end - secret.length, end));
    }
  }
  return edits;
}
