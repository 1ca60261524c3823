import { latestCheckpoint, verifyLog, type VerifyLogOptions } from '../../../client/verify/log.js';
import { DEFAULT_LOG } from '../../../names.js';
import { readVerifierKey } from '../../../proof/note.js';
import { counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { notice, print } from '../../output.js';
import { startProgress } from '../../progress.js';
import { readTrust, readWitnesses, type TrustOptions } from './options.js';
import { report } from './report.js';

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

export async function runCheckpoint(options: CheckpointOptions): Promise<void> {
  const { key, checkpoint } = await latestCheckpoint(connect().request, await logAndTrust(options));
  await print(options.printKey ? `${key.text}\n` : checkpoint.note);
}

export async function runVerify(options: VerifyOptions): Promise<void> {
  const { request } = connect({ retries: 10 });
  const target = await logAndTrust(options);
  const witnesses = await readWitnesses(options.witness);
  const progress = startProgress({ label: `Verifying ${target.log}` });
  const verified = await verifyLog(request, {
    ...target,
    witnesses,
    minRetentionDays: options.minRetention,
    onProgress: progress.update,
  }).finally(progress.stop);

  const { earlier, horizon } = verified;
  await print(
    report(`of the log ${target.log}`, verified, {
      Extends: earlier && `the saved checkpoint of ${counted(earlier.size, 'event')}`,
      Expired:
        horizon &&
        `${counted(horizon.size, 'event')}, received up to ${horizon.newestExpiredAt}, ` +
          `under a retention of ${counted(horizon.retentionDays, 'day')} (signed at ${horizon.signedAt})`,
    }),
  );
  if (!earlier && witnesses.length === 0) {
    notice('With no --checkpoint, this cannot show that the holder of the signing key left history alone.');
  }
}

async function logAndTrust(options: LogOptions): Promise<VerifyLogOptions> {
  const trust = await readTrust(options);
  return {
    ...trust,
    log: options.log ?? (trust.key === undefined ? DEFAULT_LOG : readVerifierKey(trust.key).log),
  };
}
