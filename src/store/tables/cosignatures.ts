import type { TreeHead } from '../../proof/merkle.js';
import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

export interface StoredCosignature extends TreeHead {
  /** Its verifier key. */
  readonly witness: string;
  readonly line: string;
}

/** Largest tree first. */
export function readCosignatures(db: Statements, log: StoredLog): Promise<StoredCosignature[]> {
  return db.query(sql`
    SELECT witness, size::float8, root_hash AS "rootHash", line FROM auditql.cosignatures
    WHERE log_id = ${log.id} ORDER BY size DESC, witness`);
}

/** One that another gateway has got for a larger tree stays. */
export async function storeCosignature(
  db: Statements,
  log: StoredLog,
  { witness, size, rootHash, line }: StoredCosignature,
): Promise<void> {
  await db.execute(sql`
    INSERT INTO auditql.cosignatures SELECT log_id, ${witness}, ${size}, ${rootHash}, ${line}
    FROM auditql.heads WHERE log_id = ${log.id}
    ON CONFLICT (log_id, witness) DO UPDATE
    SET size = excluded.size, root_hash = excluded.root_hash, line = excluded.line
    WHERE cosignatures.size <= excluded.size
      OR cosignatures.size > (SELECT size FROM auditql.heads WHERE log_id = ${log.id})`);
}
