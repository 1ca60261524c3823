import { type Edit, redaction } from './edits.js';

/** Every card number starts so. */
export const CARD_CLUE = /[2-6]\d{3}[ -]?\d{4}[ -]?\d\d[ -]?\d\d[ -]?\d/;

/** Digits in one run, or grouped as on a card, that are no part of a longer id or of a decimal. */
const CANDIDATE =
  /(?<!\w|\w-|\d\.)(?:\d{13,19}|\d{4}([ -])(?:\d{6}\1\d{4,5}|\d{4}\1\d{4}\1\d{4}(\1\d{3})?))(?!\w|-\w|\.\d)/g;

/** Each network's prefixes, and the lengths that it issues. */
const ISSUERS: readonly (readonly [RegExp, readonly number[]])[] = [
  [/^4/, [13, 16, 19]], // Visa
  [/^(?:5[1-5]|222[1-9]|22[3-9]|2[3-6]|27[01]|2720)/, [16]], // Mastercard
  [/^3[47]/, [15]], // American Express
  [/^(?:6011|64[4-9]|65|62)/, [16, 17, 18, 19]], // Discover, UnionPay
  [/^35(?:2[89]|[3-8])/, [16, 17, 18, 19]], // JCB
  [/^3(?:0[0-5]|[689])/, [14, 16]], // Diners Club
];

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let i = 0; i < digits.length; i++) {
    const value = Number(digits[digits.length - 1 - i]) * (1 + (i % 2));
    sum += value > 9 ? value - 9 : value;
  }
  return sum % 10 === 0;
}

function isCard(written: string): boolean {
  const digits = written.replace(/\D/g, '');
  return (
    ISSUERS.some(([prefix, lengths]) => lengths.includes(digits.length) && prefix.test(digits)) &&
    passesLuhn(digits)
  );
}

export function findCards(text: string): Edit[] {
  if (!CARD_CLUE.test(text)) return [];
  return [...text.matchAll(CANDIDATE)].flatMap(({ 0: match, 2: lastGroup = '', index }) => {
    // Three more digits may be the end of a long number, or the security code.
    const found = isCard(match) || isCard(match.slice(0, match.length - lastGroup.length));
    return found ? [redaction(index, index + match.length)] : [];
  });
}
