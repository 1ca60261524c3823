import { canonicalJson } from '../proof/canonical.js';
import { speltFields, type Entry } from '../proof/envelope.js';
import type { Value } from '../query/fields.js';

export interface Envelope {
  readonly event: Readonly<Record<string, Value | null>>;
  readonly received_at: string;
  readonly signature?: string;
  readonly public_key?: string;
}

const PARSED_BY_NODE_SDK = ['message', 'old', 'new'];
const MAY_BE_JSON = /^\s*(?:[[{"\d-]|true|false|null)/;
/** The SDK writes JSON by recursion, so a deeper value could overflow its stack and fail the whole page. */
const DEEPEST = 100;
/** Its writer also throws on a lone surrogate, which canonical text has only as an escape. */
const LONE_SURROGATE = /\\ud[89a-f]/;

/** An event as the protocol shows it. Once the client has decoded it, it is what the leaf hash covers. */
export function envelopeFor(entry: Entry, userAgent = ''): Envelope {
  const event = { ...speltFields(entry) };
  if (userAgent.startsWith('pangea-node/')) {
    for (const name of PARSED_BY_NODE_SDK) {
      const value = event[name];
      if (typeof value === 'string' && !survivesParsing(value)) event[name] = JSON.stringify(value);
    }
  }
  return { event, received_at: entry.receivedAt, signature: entry.signature, public_key: entry.publicKey };
}

/**
 * The Node SDK parses these fields as JSON if it can, and hashes objects and lists as canonical text. Any
 * other JSON, such as `123` or `{"b":1,"a":2}`, would hash differently unless it is encoded once more.
 */
function survivesParsing(text: string): boolean {
  if (!MAY_BE_JSON.test(text)) return true;
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    return true;
  }
  return isContainer(parsed) && isShallow(parsed) && !LONE_SURROGATE.test(text) && isCanonical(parsed, text);
}

function isCanonical(parsed: object, text: string): boolean {
  try {
    return canonicalJson(parsed) === text;
  } catch {
    // `1e999` parses to a number that JSON cannot write.
    return false;
  }
}

function isShallow(value: object): boolean {
  let level = [value];
  for (let depth = 0; depth < DEEPEST && level.length > 0; depth++) {
    level = level.flatMap((container) => Object.values(container).filter(isContainer));
  }
  return level.length === 0;
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
