import { lookup, Resolver } from 'node:dns/promises';
import pLimit from 'p-limit';

/** Every IP address of a host name. Empty when it has none, or none can be learnt. */
export type Resolve = (host: string) => Promise<string[]>;

/** These mean that a name server was slow, and the system's resolver would wait for it too. */
const SLOW = ['ETIMEOUT', 'ESERVFAIL'];

/**
 * Asks DNS directly. The system's resolver blocks one of a few threads, so a tenant whose name server hangs
 * would hold up every other lookup, the database's too. It is asked, on one thread, only for what DNS does not
 * know: the hosts file and search domains.
 */
export function createResolver(
  dns: Resolver = new Resolver({ timeout: 2000, tries: 2 }),
  system: Resolve = askSystem,
): Resolve {
  const inTurn = pLimit(1);
  return async (host) => {
    if (host.includes('.')) {
      const answers = await Promise.allSettled([dns.resolve4(host), dns.resolve6(host)]);
      const addresses = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
      const slow = answers.some(
        (answer) => answer.status === 'rejected' && SLOW.includes(answer.reason.code),
      );
      if (addresses.length > 0 || slow) return addresses;
    }
    return inTurn(system, host);
  };
}

async function askSystem(host: string): Promise<string[]> {
  const found = await lookup(host, { all: true }).catch(() => []);
  return found.map(({ address }) => address);
}
