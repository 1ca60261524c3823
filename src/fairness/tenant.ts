import { createHash } from 'node:crypto';

/**
 * Whose work something is. The gateway's connections, time and memory are shared among tenants, and its log and
 * metrics show them by this name. Someone who is not confined to one `tenant_id` counts as a tenant of their own.
 */
export type Tenant = `${'tenant' | 'key' | 'token' | 'address'}:${string}` | typeof GATEWAY | typeof EVERYONE;

/** Work that no caller asked for, such as building indexes. */
export const GATEWAY = 'gateway';
/** Work that any tenant may be waiting for, such as reading new events for tails. It queues behind no other, and never rests. */
export const EVERYONE = 'everyone';

const SHOWN_LENGTH = 64;

/** The name is short and printable whatever `text` holds. `identity` tells apart those who share a text. */
export function nameTenant(
  kind: 'tenant' | 'key' | 'token' | 'address',
  text: string,
  identity = text,
): Tenant {
  const shown = text.slice(0, SHOWN_LENGTH).replace(/[\p{C}\p{Zl}\p{Zp}#]/gu, '\uFFFD');
  if (shown === identity) return `${kind}:${shown}`;
  return `${kind}:${shown}#${createHash('sha256').update(identity, 'utf16le').digest('base64url').slice(0, 12)}`;
}
