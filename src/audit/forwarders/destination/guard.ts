import { isIP } from 'node:net';
import { AuditError } from '../../../errors.js';
import { createAddressRule } from './addresses.js';
import type { Resolve } from './resolver.js';

/** Gives the addresses that a URL may be reached at, or rejects if any address of its host is refused. */
export type Guard = (url: URL) => Promise<string[]>;

const MAX_URL_LENGTH = 2048;
const SETTING = 'AUDITQL_FORWARD_ALLOW';

export function createGuard(networks: readonly string[], resolve: Resolve): Guard {
  const isAllowed = createAddressRule(networks);
  return async ({ hostname, protocol }) => {
    const host = hostname.replace(/^\[|\]$/g, '');
    const addresses = isIP(host) ? [host] : await resolve(host);
    if (addresses.length > 0 && addresses.every((address) => isAllowed(address, protocol))) return addresses;
    // One answer for an unknown name and a private one, or a tenant could list the operator's hosts.
    throw badUrl(
      protocol === 'https:'
        ? "The URL's host has no public address, or has a loopback, private or other special one. " +
            `Check its spelling. The operator can allow a network in ${SETTING}.`
        : `The URL must use https. Plain http is only for networks that the operator lists in ${SETTING}.`,
    );
  };
}

/** A URL with no path gets `defaultPath`. No error quotes it, since a URL may hold a secret. */
export function readUrl(text: string, defaultPath: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 's3:')
    throw badUrl('Give the bucket by its endpoint, as in https://s3.eu-west-1.amazonaws.com/BUCKET/PREFIX.');
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
    throw badUrl('The URL must be a whole one that begins with https://.');
  }
  if (url.href.length > MAX_URL_LENGTH) throw badUrl(`The URL may have ${MAX_URL_LENGTH} characters.`);
  if (url.username || url.password) {
    throw badUrl('The URL must hold no user or password. Give a token, which is stored encrypted.');
  }
  if (url.port === '0') throw badUrl("The URL's port cannot be 0.");
  if (url.pathname === '/') url.pathname = defaultPath;
  url.hash = '';
  return url;
}

function badUrl(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message, { argument: 'url' });
}
