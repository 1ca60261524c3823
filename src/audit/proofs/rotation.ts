import type { KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import { publicHalfOf } from '../../auth/keyring.js';
import { quote } from '../../errors.js';
import { openErasure } from '../../proof/erasure/record.js';
import { openExpiry } from '../../proof/expiry.js';
import { openHorizon } from '../../proof/horizon.js';
import { extendChain } from '../../proof/keys/chain.js';
import { verifierKeyAt } from '../../proof/keys/verifier-key.js';
import { ProofError, signAgain, type VerifierKey } from '../../proof/note.js';
import { openStandIn } from '../../proof/stand-in.js';
import type { Database } from '../../store/db/database.js';
import { type KeyedLog, lockAllLogs, readKeys, storeKeyChange } from '../../store/tables/signing-keys.js';
import { createCatalog } from '../logs/catalog.js';
import { createAct, OPERATOR, systemLog } from '../logs/system-log.js';
import { noteSignerFor, originOfLog } from './note-signer.js';

export interface KeyChangeRequest {
  /** The public halves of the database's keys, oldest first, in base64. */
  readonly known: readonly string[];
  /** The private half of the last of them. Undefined if it is lost or has leaked. */
  readonly from: KeyObject | undefined;
  readonly to: KeyObject;
}

export interface ChangedKey {
  /** Each log's new verifier key. */
  readonly keys: readonly string[];
  /** What the new key did not sign, because the old one had not. */
  readonly unsigned: readonly string[];
}

const OPENERS = {
  erasures: openErasure,
  redactions: openStandIn,
  expiries: (key: VerifierKey, note: string) => openExpiry(key, note),
};

/**
 * Changes every log's key in one transaction. The new key signs the horizons and other stored notes again, here and never
 * later, so that whoever gets hold of the old key afterwards can add none.
 */
export async function changeKey(
  db: Database,
  logger: Logger,
  { known, from, to }: KeyChangeRequest,
): Promise<ChangedKey> {
  const [first, old] = [known[0]!, known.at(-1)!].map((key) => Buffer.from(key, 'base64'));
  const catalog = createCatalog(db, logger);
  const act = createAct(db, catalog);
  const [keys, unsigned]: [string[], string[]] = [[], []];

  function signOver(log: KeyedLog, now: number): KeyedLog {
    const origin = originOfLog(first!, log);
    const before = from ? noteSignerFor(origin, from) : { key: verifierKeyAt(origin, old!) };
    const next = noteSignerFor(origin, to);
    const chain = extendChain(log.chain, before, next, { size: log.size, now });
    keys.push(next.key.text);

    function again(note: string, open: () => unknown): string {
      try {
        open();
        return signAgain({ ...next, chain }, note);
      } catch (error) {
        if (!(error instanceof ProofError)) throw error;
        unsigned.push(`The log ${quote(log.name)} was altered in its database. ${error.message}`);
        return note;
      }
    }

    const { horizon } = log;
    const notes = log.notes.map((stored) => ({
      ...stored,
      note: again(stored.note, () => OPENERS[stored.source](before.key, stored.note, stored.key)),
    }));
    return {
      ...log,
      chain,
      notes,
      horizon: horizon && again(horizon, () => openHorizon(before.key, horizon)),
    };
  }

  const publicKey = publicHalfOf(to);
  const change = {
    action: from ? 'signing_key.rotate' : 'signing_key.replace',
    target: publicKey,
    message: from
      ? 'Handed the signing key over to a new one'
      : 'Replaced the signing key, with no hand-over',
    old: { publicKey: known.at(-1) },
    new: { publicKey },
  };
  await catalog.retrying(await systemLog(catalog), (system) =>
    act(OPERATOR, async (tx, record) => {
      const logs = await lockAllLogs(tx, system);
      if ((await readKeys(tx)).length !== known.length)
        throw new Error('Another rotation has just changed the key, and this one changed nothing.');
      record(change);
      const now = Math.floor(db.clock.now());
      const key = { number: known.length + 1, publicKey, since: now, handedOver: from !== undefined };
      await storeKeyChange(
        tx,
        key,
        logs.map((log) => signOver(log, now)),
      );
    }),
  );
  return { keys: keys.sort(), unsigned };
}
