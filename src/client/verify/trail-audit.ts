import { sha256 } from '@noble/hashes/sha2.js';
import { quote } from '../../errors.js';
import { toHex, utf8ToBytes } from '../../proof/bytes.js';
import { ProofError } from '../../proof/note.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Values } from '../../query/fields.js';
import { tenantOfEvent } from '../../query/tenant.js';
import type { Request } from '../transport.js';
import { type VerifyTrailOptions, type VerifiedTrail, verifyTrail } from './trail.js';

/** Holds a tenant's trail to the whole log, as that is read. Only this shows that nothing was left out from the start. */
export interface TrailAudit {
  readonly trail: VerifiedTrail;
  /** Takes each of the log's leaves in order, with its event's fields unless that was removed. */
  see(position: number, leaf: string, fields?: Values): void;
  finish(): void;
}

export async function auditTrail(request: Request, options: VerifyTrailOptions): Promise<TrailAudit> {
  const shown = new PositionSet();
  const [inTrail, inLog] = [sha256.create(), sha256.create()];
  const trail = await verifyTrail(request, options, (position, leaf) => {
    shown.add(position);
    inTrail.update(utf8ToBytes(`${position} ${leaf}\n`));
  });
  const { tenant, log } = trail.checkpoint;
  return {
    trail,
    see(position, leaf, fields) {
      if (shown.has(position)) inLog.update(utf8ToBytes(`${position} ${leaf}\n`));
      else if (fields && position < log.size && tenantOfEvent(fields) === tenant)
        throw new ProofError(
          `Position ${position} is an event of ${quote(tenant)}, but was left out of that tenant's trail.`,
        );
    },
    finish() {
      if (toHex(inTrail.digest()) !== toHex(inLog.digest()))
        throw new ProofError(`The trail of ${quote(tenant)} has an event that the log does not.`);
    },
  };
}
