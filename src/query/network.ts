import ipaddr from 'ipaddr.js';

/** The addresses that share their first `bits` bits with these 4 or 16 bytes. */
export interface Network {
  readonly bytes: readonly number[];
  readonly bits: number;
}

const OCTET = '(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]{0,1}[0-9])';
/** Four decimal numbers, with none of the octal and short forms that some parsers take. PostgreSQL reads it too. */
export const IPV4 = `${OCTET}[.]${OCTET}[.]${OCTET}[.]${OCTET}`;
export const MAX_ADDRESS_LENGTH = 80;

const WHOLE_IPV4 = new RegExp(`^${IPV4}$`);
const IPV4_TAIL = new RegExp(`(?<=:)${IPV4}$`);
const WITH_PORT = /^(?:\[(.*:.*)\]|([\d.]+))(?::(\d{1,5}))?$/;
const MAX_PORT = 65_535;
const MAPPED_PREFIX = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255];

/** From `10.0.0.0/8` or `2001:db8::/32`. An address alone is a network of one. */
export function parseNetwork(text: string): Network | undefined {
  const [, address = '', length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bytes = bytesOf(address);
  const bits = Number(length ?? (bytes?.length ?? 0) * 8);
  if (!bytes || bits > bytes.length * 8) return undefined;
  return isMapped(bytes) && bits >= 96 ? { bytes: bytes.slice(12), bits: bits - 96 } : { bytes, bits };
}

/** Whether a whole value, perhaps with a port, is an address in the network. */
export function isInNetwork(value: string, network: Network): boolean {
  if (value.length > MAX_ADDRESS_LENGTH) return false;
  const [, bracketed, dotted, port = 0] = WITH_PORT.exec(value) ?? [];
  const written = Number(port) > MAX_PORT ? undefined : bytesOf(bracketed ?? dotted ?? value);
  const bytes = written && isMapped(written) ? written.slice(12) : written;
  if (bytes?.length !== network.bytes.length) return false;
  return bytes.every(
    (byte, i) => (byte ^ network.bytes[i]!) >> Math.max(0, Math.min(8, 8 * i + 8 - network.bits)) === 0,
  );
}

/** How every dotted address of an IPv4 network begins. */
export function dottedPrefix({ bytes, bits }: Network): string {
  const octets = bytes.slice(0, bits >> 3);
  return octets.length === 4 ? octets.join('.') : octets.map((octet) => `${octet}.`).join('');
}

function bytesOf(address: string): number[] | undefined {
  if (WHOLE_IPV4.test(address)) return address.split('.').map(Number);
  const hex = address
    .replace(/%[\w.-]+$/, '')
    .replace(IPV4_TAIL, (_, a, b, c, d) => `${(a * 256 + +b).toString(16)}:${(c * 256 + +d).toString(16)}`);
  const isPlausible = /^(?:[\da-f]{0,4}:){2,8}[\da-f]{0,4}$/i.test(hex);
  return isPlausible && ipaddr.IPv6.isValid(hex) ? ipaddr.IPv6.parse(hex).toByteArray() : undefined;
}

function isMapped(bytes: readonly number[]): boolean {
  return bytes.length === 16 && MAPPED_PREFIX.every((byte, i) => bytes[i] === byte);
}
