export { createMasker, type Masker } from './masker.js';
export { checkRules, DEFAULT_RULES, REDACTED, type RedactRules } from './rules.js';
