import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Whether events may go to an IP address over a protocol, `https:` or `http:`. */
export type AddressRule = (address: string, protocol: string) => boolean;

/** The only IPv6 addresses that are handed out. The rest of the space is reserved, or holds IPv4 addresses. */
const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3');
/** Azure's platform answers here inside every virtual machine, though the address is a public one. */
const AZURE_PLATFORM = '168.63.129.16';

/** Whether text is a network such as `10.0.0.0/8`, or one address. */
export function isNetwork(text: string): boolean {
  return parseNetwork(text) !== undefined;
}

/** Allows https to public addresses, and either protocol to the operator's `networks`. */
export function createAddressRule(networks: readonly string[]): AddressRule {
  const listed = networks.flatMap((text) => (isNetwork(text) ? [parseNetwork(text)!] : []));
  return (text, protocol) => {
    const address = parseAddress(text);
    if (!address) return false;
    if (listed.some((network) => isInside(address, network))) return true;
    return protocol === 'https:' && isPublic(address);
  };
}

function isPublic(address: Address): boolean {
  if (address.range() !== 'unicast') return false;
  return address.kind() === 'ipv4'
    ? address.toString() !== AZURE_PLATFORM
    : isInside(address, GLOBAL_UNICAST);
}

function isInside(address: Address, [base, bits]: [Address, number]): boolean {
  return address.kind() === base.kind() && address.match(base, bits);
}

/** An IPv4 address written as IPv6 is judged as the IPv4 address that it reaches. */
function parseAddress(text: string): Address | undefined {
  // ipaddr.js alone would take `10.1` and octal. It also reads `::1.2.3.4` as if it were `::ffff:1.2.3.4`.
  const plain = isIP(text) !== 0 && !/^::\d+\./.test(text) && ipaddr.isValid(text);
  return plain ? ipaddr.process(text) : undefined;
}

function parseNetwork(text: string): [Address, number] | undefined {
  const [, host = '', prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const base = parseAddress(host);
  if (!base || base.kind() !== `ipv${isIP(host)}`) return undefined;
  const width = base.kind() === 'ipv4' ? 32 : 128;
  const bits = Number(prefix ?? width);
  return bits <= width ? [base, bits] : undefined;
}
