import { type KeyObject, sign } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { publicHalfOf } from '../../auth/keyring.js';
import { originOf, verifierKeyAt } from '../../proof/keys/verifier-key.js';
import type { NoteSigner } from '../../proof/note.js';
import { readLogKey } from '../../store/tables/signing-keys.js';
import type { Log } from '../event.js';
import type { Services } from '../services.js';

export function originOfLog(
  firstKey: Uint8Array,
  log: Pick<Log, 'name' | 'hashing' | 'incarnation'>,
): string {
  return originOf(firstKey, log.name, log.hashing, log.incarnation);
}

export function noteSignerFor(origin: string, privateKey: KeyObject, chain?: Uint8Array): NoteSigner {
  return {
    key: verifierKeyAt(origin, Buffer.from(publicHalfOf(privateKey), 'base64')),
    chain,
    sign: (text) => sign(null, Buffer.from(text), privateKey),
  };
}

/** A change of key raises every log's version, so the key is asked for once for each definition. */
export function createNoteSigners({
  db,
  keyring,
}: Pick<Services, 'db' | 'keyring'>): (log: Log) => Promise<NoteSigner> {
  const signers = new LRUCache<string, Promise<NoteSigner>>({ max: 10_000 });

  async function load(log: Log): Promise<NoteSigner> {
    const { publicKey, chain } = await readLogKey(db.pinned(log.epoch), log);
    return noteSignerFor(originOfLog(keyring.origin, log), await keyring.privateKey(publicKey), chain);
  }

  return (log) => {
    const identity = `${log.epoch} ${log.id} ${log.digest}`;
    if (!signers.has(identity)) {
      const loading = load(log);
      loading.catch(() => signers.delete(identity));
      signers.set(identity, loading);
    }
    return signers.get(identity)!;
  };
}
