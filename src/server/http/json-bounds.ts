import { AuditError } from '../../errors.js';
import { parseExactJson } from '../../proof/canonical.js';

const MAX_DEPTH = 256;
const MAX_CONTAINERS = 500_000;
/** Room for a full batch in which every event has every field. */
const MAX_VALUES = 2_100_000;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/**
 * Refuses JSON that is small as text but not once parsed: 16 MiB of `{},` takes over 300 MB, and deep nesting
 * overflows the stack of whatever walks it. Whether the text is JSON at all is left to the parser.
 */
export function checkJsonBounds(json: Uint8Array): void {
  let depth = 0;
  let containers = 0;
  let values = 0;
  for (let i = 0; i < json.length; i++) {
    const byte = json[i];
    if (byte === QUOTE) {
      for (i++; i < json.length && json[i] !== QUOTE; i++) if (json[i] === BACKSLASH) i++;
    } else if (byte === COMMA) {
      if (++values > MAX_VALUES) throw tooMuch(`holds more than ${MAX_VALUES} values`);
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      if (++depth > MAX_DEPTH) throw tooMuch(`is nested more than ${MAX_DEPTH} levels deep`);
      if (++containers > MAX_CONTAINERS) throw tooMuch(`holds more than ${MAX_CONTAINERS} objects and lists`);
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      depth--;
    }
  }
}

function tooMuch(problem: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The request's JSON ${problem}.`, { reason: 'TOO_LARGE' });
}

/** `what` names the text in an error, such as "The request body". */
export function parseJson(json: Buffer, what: string): unknown {
  checkJsonBounds(json);
  try {
    return parseExactJson(json.toString());
  } catch (error) {
    throw malformed(`${what} is not valid JSON: ${(error as Error).message}`);
  }
}

export function malformed(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message, { reason: 'MALFORMED' });
}
