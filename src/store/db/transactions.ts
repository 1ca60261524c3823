import type { Prisma } from '../generated/client.js';
import type { Channel, OpenTransaction, Run } from './channel.js';
import { modelsOn } from './prisma-adapter.js';

/** Commits if `work` succeeds. `models` gives a Prisma client whose statements are part of the transaction. */
export type Transact = <T>(
  channel: Channel,
  work: (run: Run, models: () => Prisma.TransactionClient) => Promise<T>,
) => Promise<T>;

interface BoundClient {
  readonly models: Prisma.TransactionClient;
  readonly binding: { run: Run };
}

/** A Prisma client takes milliseconds to start, so a transaction gets one only on asking, and passes it on. */
export function createTransactions(): Transact {
  const spare: BoundClient[] = [];

  function bind({ run }: OpenTransaction): BoundClient {
    const client = spare.pop() ?? newClient({ run });
    client.binding.run = run;
    return client;
  }

  return async (channel, work) => {
    const tx = await channel.begin();
    let client: BoundClient | undefined;
    try {
      const result = await work(tx.run, () => (client ??= bind(tx)).models);
      await tx.commit();
      // After a failure, a call may still be on its way through the client, which must reach no other transaction.
      if (client) spare.push(client);
      return result;
    } catch (error) {
      await tx.rollback();
      throw error;
    }
  };
}

function newClient(binding: BoundClient['binding']): BoundClient {
  const run: Run = (statement) => binding.run(statement);
  // What Prisma would begin for a nested write is part of the transaction that is open.
  const nothing = async (): Promise<void> => undefined;
  return {
    binding,
    models: modelsOn({ run, begin: async () => ({ run, commit: nothing, rollback: nothing }) }),
  };
}
