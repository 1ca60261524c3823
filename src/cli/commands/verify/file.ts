import { quote } from '../../../errors.js';
import { decode } from '../../../import/formats/decode.js';
import { MAX_RECORD_LENGTH } from '../../../import/formats/reading.js';
import { listSources } from '../../../import/node/files.js';
import { NODE } from '../../../import/node/platform.js';
import { type VerifiedExport, verifyExport } from '../../../proof/export-check.js';
import { ProofError, readVerifierKey } from '../../../proof/note.js';
import type { Restriction } from '../../../query/restriction.js';
import { tenantIn } from '../../../query/tenant.js';
import { counted } from '../../../wording.js';
import { notice, print } from '../../output.js';
import { startProgress } from '../../progress.js';
import { visible } from '../../terminal.js';
import { isArchive, runVerifyArchive } from './archive.js';
import { readTrust, readWitnesses } from './options.js';
import { removedRows, report } from './report.js';
import type { VerifyOptions } from './run.js';

export async function runVerifyFile(path: string, options: VerifyOptions): Promise<void> {
  const key = readVerifierKey((await readTrust(options)).key ?? '');
  const witnesses = await readWitnesses(options.witness);
  const completeFrom = options.complete === true ? 0 : options.complete;
  const sources = await listSources([path], notice);
  if (sources.length === 0) throw new ProofError(`${path} holds no file to verify.`);
  if (isArchive(path, sources))
    return runVerifyArchive(path, sources, {
      key,
      witnesses,
      complete: options.complete,
      partial: options.partial,
    });
  for (const source of sources) {
    const { file, size } = source;
    const progress = startProgress({ label: `Verifying ${file}`, total: size, unit: 'bytes' });
    let read = 0;
    const bytes = source.open((more) => progress.update((read += more)));
    const lines = linesOf(decode(bytes, { file, platform: NODE }));
    const verified = await verifyExport(key, lines, { witnesses, completeFrom, partial: options.partial })
      .catch((error: unknown) => {
        throw error instanceof ProofError ? new ProofError(`${file}: ${error.message}`) : error;
      })
      .finally(progress.stop);
    const { trail } = verified;
    const tenant =
      trail?.checkpoint.tenant ??
      tenantIn((verified.statement?.scope.restriction ?? null) as Restriction | null);
    if (options.tenant !== undefined && tenant !== options.tenant)
      throw new ProofError(`${file} is not an export of the tenant ${quote(options.tenant)}.`);
    const Complete = trail
      ? `the trail of ${quote(tenant!)}, of ${counted(trail.checkpoint.size, 'event')}, root ${trail.checkpoint.rootHash}`
      : completeFrom === undefined
        ? undefined
        : `from position ${completeFrom} to the end of that tree`;
    await print(
      report(`in ${visible(file)}`, verified, {
        Export: describe(verified),
        Complete,
        ...(trail && removedRows(trail)),
      }),
    );
    if (completeFrom !== undefined || (verified.statement && !options.partial)) continue;
    notice(
      'Each of these events was logged as shown. This does not show that the file has every line of its export.',
    );
  }
}

function describe({ statement }: VerifiedExport): string | undefined {
  return (
    statement && `signed for ${counted(statement.count, 'event')}, of ${JSON.stringify(statement.scope)}`
  );
}

/** Not `readline`, which in later versions of Node also breaks at U+2028, and JSON may hold that. */
export async function* linesOf(texts: AsyncIterable<string>): AsyncIterable<string> {
  let rest = '';
  for await (const text of texts) {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield* lines;
    if (rest.length > MAX_RECORD_LENGTH) throw new ProofError('A line is far too long for an event.');
  }
  yield rest;
}
