import { type Edit, redaction } from './edits.js';
import { REDACTED } from './rules.js';

/**
 * Secrets that are known by their format, each as how it starts and what follows. Identifiers are left out, even
 * those that scanners report, such as an AWS access key ID: an investigation needs them.
 */
const TOKENS: readonly (readonly [start: string, rest: string])[] = [
  ['aqk_', '[\\w-]{43}'], // auditql's API keys
  ['whsec_', '[A-Za-z\\d+/]{24,}={0,2}'], // Webhook secrets: auditql, Stripe, Svix
  ['eyJ', '[\\w-]{7,}\\.(?:[\\w-]{2,}\\.[\\w-]*|\\.[\\w-]+)(?:\\.[\\w-]{8,}\\.[\\w-]{8,})?'], // JWTs, signed or encrypted
  ['gh[pousr]_', '[A-Za-z\\d]{36,}'], // GitHub
  ['github_pat_', '\\w{60,}'],
  ['gl(?:pat|dt|rt|ptt)-', '[\\w-]{20,}(?:\\.[a-z\\d]{2}\\.[a-z\\d]{9})?'], // GitLab
  ['xox[abeprs]-', '\\d[A-Za-z\\d-]{20,}'], // Slack
  ['xapp-', '\\d-[A-Za-z\\d-]{20,}'],
  ['[sr]k_(?:live|test)_', '[A-Za-z\\d]{20,}'], // Stripe, Clerk
  ['sk-(?:ant|proj|svcacct|admin)-', '[\\w-]{40,}'], // Anthropic, OpenAI
  ['sk-', '[A-Za-z\\d]{48}\\b'],
  ['AIza', '[\\w-]{35}(?![\\w-])'], // Google
  ['GOCSPX-', '[\\w-]{28}'],
  ['ya29\\.', '(?:c\\.)?[\\w-]{30,}'],
  ['SG\\.', '[\\w-]{22}\\.[\\w-]{43}'], // SendGrid
  ['npm_', '[A-Za-z\\d]{36}\\b'],
  ['pypi-AgE', '[\\w-]{50,}'],
  ['shp(?:at|ca|pa|ss)_', '[a-fA-F\\d]{32}'], // Shopify
  ['do[opr]_v1_', '[a-f\\d]{64}'], // DigitalOcean
  ['hv[sb]\\.', '[\\w-]{24,}'], // HashiCorp Vault
  ['hf_', '[A-Za-z]{34}\\b'], // Hugging Face
  ['pts_', '[a-z2-7]{32}\\b'], // Pangea
];

/** A token starts a word, or follows an escape such as `%20` or `\n`. So each run of its characters is read once. */
const TOKEN = new RegExp(
  `(?<=^|[^\\w-]|%[\\dA-Fa-f]{2}|\\\\[nrt])(?:${TOKENS.map((parts) => parts.join('')).join('|')})`,
  'g',
);

/** Secrets that are known by what stands before them. The secret is the group, which ends the match. */
const IN_CONTEXT: readonly RegExp[] = [
  // A URL's password. It runs to the last `@` before the host, since people do not escape theirs.
  /:\/\/[^\s:/?#"<>[\]]*:(?!\d+[?#,;])([^\s/"<>]+)(?=@)/g,
  /\b[Bb]earer ((?=[\w.~+/-]{0,40}\d)[\w.~+/-]{20,}=*)/g,
  /hooks\.slack\.com\/services\/T\w+\/B\w+\/(\w{20,})/g,
];

/** To its last line, or as far as it looks like a key if that is missing. */
const PRIVATE_KEY =
  /-----BEGIN [A-Z\d ]{0,20}PRIVATE KEY(?: BLOCK)?-----(?:[^-]+|-(?!----))*(?:-----END [A-Z\d ]{1,40}-----)?/g;

/** Sources of patterns. A text in which `findFormats` finds anything holds one of them. */
export const FORMAT_CLUES: readonly string[] = [
  ...TOKENS.map(([start]) => start),
  ':\\/\\/[^\\s:/]*:[^\\s/]*@',
  'bearer ',
  'hooks\\.slack',
  'PRIVATE KEY',
];

export function findFormats(text: string): Edit[] {
  const edits: Edit[] = [];
  for (const pattern of [TOKEN, PRIVATE_KEY, ...IN_CONTEXT]) {
    for (const { 0: match, 1: secret = match, index } of text.matchAll(pattern)) {
      const end = index + match.length;
      if (secret !== REDACTED) edits.push(redaction(end - secret.length, end));
    }
  }
  return edits;
}
