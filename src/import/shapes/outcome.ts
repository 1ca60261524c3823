import type { Json } from '../formats/json-value.js';

/** True for a success, false for a failure, and undefined where the record does not say. */
export type Outcome = boolean | undefined;

const SUCCESS = /^(audit |\/)?(success(ful)?|succeeded|ok|true|passed|granted)$/i;
const FAILURE =
  /^(audit |\/)?(fail(ed|ure)?\b.*|unsuccessful|err(or)?|fatal|false|denied|refused|forbidden|unauthorized|timeout)$/i;

/** From a status: a common word, or a code of HTTP. */
export function outcomeOf(status: Json | undefined): Outcome {
  const text = String(status);
  if (/^[1-5]\d\d$/.test(text)) return text < '400';
  return either(text, SUCCESS, FAILURE);
}

/** From what a firewall or a policy did. A request that it stopped has failed. */
export function verdictOf(action: Json | undefined): Outcome {
  return either(
    action,
    /^(accept|allow|permit|pass)(t?ed)?$/i,
    /^(deny|denied|(reject|block|drop)(p?ed)?)$/i,
  );
}

/** From the name of an event, such as `UserLoginFailed` or `login_success`. */
export function outcomeIn(name: Json | undefined): Outcome {
  const spaced = String(name).replace(/(?<=[a-z])(?=[A-Z])|[_.-]/g, ' ');
  return either(spaced, /\b(success(ful)?|succeeded)\b/i, /\b(fail(ed|ure)?|unsuccessful)\b/i);
}

/** From a result code that is 0 for success. */
export function isZero(code: Json | undefined): Outcome {
  return code === undefined ? undefined : Number(code) === 0;
}

export function either(value: Json | undefined, success: RegExp, failure: RegExp): Outcome {
  return failure.test(String(value)) ? false : success.test(String(value)) || undefined;
}
