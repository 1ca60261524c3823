// Checks where a forwarder is told to send, and with what credentials. No error quotes a secret.
import { quote } from '../../../errors.js';
import type { ForwarderKind } from '../../../store/tables/forwarders.js';
import { badInput, type ForwarderUpdate } from '../input.js';
import { RECEIVERS } from '../receivers/index.js';
import type { Protocol } from '../receivers/receiver.js';
import type { Secrets } from '../secrets.js';
import { type Guard, readUrl } from './guard.js';

export interface DestinationSettings {
  /** What may be stored in the clear. */
  readonly url: string;
  readonly secrets: Secrets;
}

type Given = Pick<ForwarderUpdate, 'url' | 'token' | 'headers'>;

const MAX_SECRET_LENGTH = 4096;
const MAX_HEADERS = 20;
const PRINTABLE = /^[ -~]+$/;
const HEADER_NAME = /^[a-z][\w.-]{0,99}$/;
/** These frame, route or sign a request. */
const OUR_HEADERS =
  /^(host|connection|keep-alive|upgrade|expect|te|trailer|transfer-encoding|content-(length|encoding)|proxy-.*|webhook-(id|timestamp|signature))$/;

/** What is not given stays as it was `before`. */
export async function readDestination(
  guard: Guard,
  kind: ForwarderKind,
  given: Given,
  before?: DestinationSettings,
): Promise<DestinationSettings> {
  const stored = before?.secrets ?? {};
  // A form sends back the origin that it was shown in place of a secret URL.
  const isSameUrl = given.url == null || (given.url === before?.url && stored.url !== undefined);
  const { url, secretUrl } =
    before && isSameUrl
      ? { url: before.url, secretUrl: stored.url }
      : await checkedUrl(guard, kind, given.url!);

  const isSameHost = !before || new URL(url).origin === new URL(before.url).origin;
  if (!isSameHost && stored.token && given.token === undefined)
    throw badInput('token', 'A stored token is never sent to another host. Give it again with the URL.');
  if (!isSameHost && stored.headers && given.headers === undefined)
    throw badInput('headers', 'Stored headers are never sent to another host. Give them again with the URL.');

  const token = before && given.token === undefined ? stored.token : readToken(kind, given.token);
  const headers = given.headers === undefined ? stored.headers : readHeaders(kind, given.headers);
  if (token && headers?.authorization)
    throw badInput('headers', 'The token is sent as Authorization. Give the token or that header, not both.');
  return { url, secrets: { ...stored, token, headers, url: secretUrl } };
}

async function checkedUrl(
  guard: Guard,
  kind: ForwarderKind,
  text: string,
): Promise<{ url: string; secretUrl?: string | undefined }> {
  const protocol: Protocol = RECEIVERS[kind];
  const url = readUrl(text, protocol.defaultPath);
  const problem = protocol.urlProblem?.(url);
  if (problem) throw badInput('url', problem);
  await guard(url);
  return protocol.hasSecretUrl ? { url: `${url.origin}/`, secretUrl: url.href } : { url: url.href };
}

function readToken(kind: ForwarderKind, text: Given['token']): string | undefined {
  const protocol: Protocol = RECEIVERS[kind];
  if (text == null) {
    if (protocol.token === 'needed') throw badInput('token', `A ${kind} forwarder needs a token.`);
    return undefined;
  }
  if (protocol.token === 'none')
    throw badInput('token', `A ${kind} forwarder takes no token. Its URL is its secret.`);
  const token = text.trim();
  if (!isSendable(token))
    throw badInput('token', `A token is 1 to ${MAX_SECRET_LENGTH} printable ASCII characters.`);
  const problem = protocol.tokenProblem?.(token);
  if (problem) throw badInput('token', problem);
  return token;
}

function readHeaders(kind: ForwarderKind, given: Given['headers']): Secrets['headers'] {
  const protocol: Protocol = RECEIVERS[kind];
  const entries = Object.entries(given ?? {});
  if (entries.length === 0) return undefined;
  if (!protocol.takesHeaders)
    throw badInput('headers', `A ${kind} forwarder takes no headers. A webhook does.`);
  if (entries.length > MAX_HEADERS)
    throw badInput('headers', `A forwarder may have ${MAX_HEADERS} headers, not ${entries.length}.`);

  const headers = new Map<string, string>();
  for (const [spelt, value] of entries) {
    const name = spelt.toLowerCase();
    // A wrong name may be a whole line, with its secret.
    if (!HEADER_NAME.test(name))
      throw badInput(
        'headers',
        "A header's name is a letter, and then up to 99 letters, digits, dots, - or _.",
      );
    if (OUR_HEADERS.test(name))
      throw badInput('headers', `The header ${quote(spelt)} is the gateway's to set.`);
    if (headers.has(name)) throw badInput('headers', `The header ${quote(spelt)} is given twice.`);
    if (typeof value !== 'string' || !isSendable(value.trim()))
      throw badInput(
        'headers',
        `The header ${quote(spelt)} needs a string of 1 to ${MAX_SECRET_LENGTH} printable ASCII characters.`,
      );
    headers.set(name, value.trim());
  }
  return Object.fromEntries(headers);
}

function isSendable(text: string): boolean {
  return text.length <= MAX_SECRET_LENGTH && PRINTABLE.test(text);
}
