import { AuditError } from '../../../errors.js';

const MIB = 1024 * 1024;
/** Shorter text cannot add up to much, however it is escaped. */
const LONG_TEXT = 64;
// eslint-disable-next-line no-control-regex -- these grow sixfold in JSON
const CONTROL = /[\u0000-\u001f]/;

/** Aliases and repeated ids can name one large event a thousand times. That costs nothing until it is text. */
export function checkResultSize(data: unknown, usage: { resultBytes: number }, maxMib: number): void {
  let room = maxMib * MIB - usage.resultBytes;

  function count(value: unknown): void {
    if (typeof value === 'string') {
      room -= value.length > LONG_TEXT && CONTROL.test(value) ? JSON.stringify(value).length : value.length;
    } else if (Array.isArray(value)) {
      for (const item of value) count(item);
    } else if (typeof value === 'object') {
      for (const key in value) {
        room -= key.length;
        count((value as Record<string, unknown>)[key]);
      }
    }
    if ((room -= 4) < 0) {
      const message = `The operation ran, but its result is over ${maxMib} MiB. Ask for fewer events or fields.`;
      throw new AuditError('LIMIT_EXCEEDED', message);
    }
  }

  count(data);
  usage.resultBytes = maxMib * MIB - room;
}
