import { expect } from 'vitest';
import { createMasker, DEFAULT_RULES } from '../../src/masking/index.js';

export const maskerWith = (rules = {}) => createMasker({ ...DEFAULT_RULES, ...rules });
export const masker = maskerWith();

/** `marked` has «these marks» around each part that must become `[redacted]`, and ‹these› for `"[redacted]"`. */
export function expectMasked(marked: string, using = masker) {
  const text = marked.replace(/[«»‹›]/g, '');
  const expected = marked.replace(/«[^»]*»/g, '[redacted]').replace(/‹[^›]*›/g, '"[redacted]"');
  expect(using.mask('new', text)?.text ?? null).toBe(expected === text ? null : expected);
  expect(using.mask('new', expected)).toBeNull();
}
