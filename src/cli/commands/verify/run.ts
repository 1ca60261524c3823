import { InvalidArgumentError } from 'commander';
import { OwnRestrictionDocument } from '../../../client/generated/graphql.js';
import { latestCheckpoint, verifyLog, type VerifyLogOptions } from '../../../client/verify/log.js';
import { latestTrail, type VerifiedTrail, verifyTrail } from '../../../client/verify/trail.js';
import { quote } from '../../../errors.js';
import { DEFAULT_LOG } from '../../../names.js';
import { readVerifierKey } from '../../../proof/note.js';
import { isTrailCheckpoint } from '../../../proof/trail/checkpoint.js';
import { counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { notice, print } from '../../output.js';
import { startProgress } from '../../progress.js';
import { visible } from '../../terminal.js';
import { readTrust, readWitnesses, type TrustOptions } from './options.js';
import { removedRows, report } from './report.js';

interface LogOptions extends TrustOptions {
  readonly log?: string;
}

export interface VerifyOptions extends LogOptions {
  readonly minRetention?: number;
  readonly witness?: readonly string[];
  readonly complete?: true | number;
  readonly partial?: boolean;
}

export interface CheckpointOptions extends LogOptions {
  readonly printKey?: boolean;
}

const NO_CHECKPOINT =
  'With no --checkpoint, this cannot show that the holder of the signing key left history alone.';

export async function runCheckpoint(options: CheckpointOptions): Promise<void> {
  const target = await logAndTrust(options);
  const { key, checkpoint } = await (isOfTrail(target) ? latestTrail : latestCheckpoint)(
    connect().request,
    target,
  );
  await print(options.printKey ? `${key.text}\n` : checkpoint.note);
}

export async function runVerify(options: VerifyOptions): Promise<void> {
  const { request } = connect({ retries: 10 });
  const target = { ...(await logAndTrust(options)), minRetentionDays: options.minRetention };
  const witnesses = await readWitnesses(options.witness);
  // Whoever may read the whole log has a tenant's checkpoint held to it.
  const isAudit =
    isTrailCheckpoint(target.checkpoint ?? '') &&
    Object.keys((await request(OwnRestrictionDocument, {})).viewer.restriction ?? {}).length === 0;
  const progress = startProgress({ label: `Verifying ${target.log}` });
  if (isOfTrail(target) && !isAudit) {
    if (witnesses.length > 0)
      throw new InvalidArgumentError("Witnesses cosign a whole log, and not a tenant's trail.");
    return reportTrail(
      await verifyTrail(request, { ...target, onProgress: progress.update }).finally(progress.stop),
    );
  }
  const verified = await verifyLog(request, { ...target, witnesses, onProgress: progress.update }).finally(
    progress.stop,
  );

  const { earlier, horizon, expired, trail } = verified;
  const whole =
    horizon &&
    `received up to ${horizon.newestExpiredAt}, under a retention of ${counted(horizon.retentionDays, 'day')} (signed at ${horizon.signedAt})`;
  const how =
    expired > (horizon?.size ?? 0)
      ? `under their tenants' retention${whole ? `. The first were ${whole}` : ''}`
      : whole;
  await print(
    report(`of the log ${target.log}`, verified, {
      Extends: earlier && `the saved checkpoint of ${counted(earlier.size, 'event')}`,
      Trail:
        trail &&
        `of ${quote(trail.checkpoint.tenant)} extends its saved checkpoint, and leaves out none of its events`,
      Expired: how && `${counted(expired, 'event')}, ${how}`,
    }),
  );
  if (!earlier && !trail && witnesses.length === 0) notice(NO_CHECKPOINT);
}

async function reportTrail(verified: VerifiedTrail): Promise<void> {
  const { key, checkpoint, earlier } = verified;
  await print(
    report(visible(`of the tenant ${quote(checkpoint.tenant)} in the log ${key.log}`), verified, {
      Extends: earlier && `the saved checkpoint of ${counted(earlier.size, 'event')}`,
      ...removedRows(verified),
    }),
  );
  if (!earlier)
    notice("With no --checkpoint, this cannot show that the log's operators left the trail alone.");
}

function isOfTrail({ tenant, checkpoint = '' }: VerifyLogOptions): boolean {
  return tenant !== undefined || isTrailCheckpoint(checkpoint);
}

async function logAndTrust(options: LogOptions): Promise<VerifyLogOptions> {
  const trust = await readTrust(options);
  return {
    ...trust,
    tenant: options.tenant,
    log: options.log ?? (trust.key === undefined ? DEFAULT_LOG : readVerifierKey(trust.key).log),
  };
}
