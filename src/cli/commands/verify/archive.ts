import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { decode } from '../../../import/formats/decode.js';
import { NODE } from '../../../import/node/platform.js';
import type { Source } from '../../../import/platform.js';
import { type ArchiveObject, breaksIn, isObjectName } from '../../../proof/archive.js';
import { type VerifiedExport, verifyExport } from '../../../proof/export-check.js';
import { ProofError, type VerifierKey } from '../../../proof/note.js';
import { PositionSet } from '../../../proof/position-set.js';
import { counted, listOf } from '../../../wording.js';
import { notice, print } from '../../output.js';
import { startProgress } from '../../progress.js';
import { visible } from '../../terminal.js';
import { linesOf } from './file.js';
import { report } from './report.js';

export interface ArchiveOptions {
  readonly key: VerifierKey;
  readonly witnesses: readonly string[];
  /** From its first object, or from a position. */
  readonly complete: true | number | undefined;
  readonly partial: boolean | undefined;
}

/** Whether a path is a folder with objects of an archive in it. */
export function isArchive(path: string, sources: readonly Source[]): boolean {
  return sources.some(({ file }) => file !== path && isObjectName(basename(file)));
}

/** Verifies each object, and then that none is missing. An event that is in two objects counts once. */
export async function runVerifyArchive(
  path: string,
  sources: readonly Source[],
  { key, witnesses, complete, partial }: ArchiveOptions,
): Promise<void> {
  const total = sources.reduce((sum, { size }) => sum + size, 0);
  const progress = startProgress({ label: `Verifying ${path}`, total, unit: 'bytes' });
  const positions = new PositionSet();
  const objects: ArchiveObject[] = [];
  const scopes = new Set<string>();
  const mayLackLines = partial === true && complete === undefined;
  let newest: VerifiedExport | undefined;
  let read = 0;

  async function verifyObject({ file, open }: Source): Promise<void> {
    const hash = createHash('sha256');
    let lastPosition = -1;
    async function* hashed(): AsyncIterable<string> {
      const bytes = open((more) => progress.update((read += more)));
      for await (const line of linesOf(decode(bytes, { file, platform: NODE }))) {
        if (line.trim() !== '') hash.update(`${line.trim()}\n`);
        yield line;
      }
    }
    const onEvent = (position: number): void => void positions.add((lastPosition = position));
    const verified = await verifyExport(key, hashed(), { witnesses, partial: mayLackLines, onEvent });
    if (verified.checkpoint.size >= (newest?.checkpoint.size ?? 0)) newest = verified;
    if (!verified.statement && mayLackLines) return;
    const { archive: link, ...scope } = verified.statement?.scope ?? {};
    if (!link) throw new ProofError('It is an export, but no object of an archive. Verify it by itself.');
    scopes.add(JSON.stringify(scope));
    objects.push({ file, hash: hash.digest('hex'), lastPosition, link });
  }

  try {
    for (const source of sources) {
      await verifyObject(source).catch((error: unknown) => {
        throw error instanceof ProofError ? new ProofError(`${source.file}: ${error.message}`) : error;
      });
    }
  } finally {
    progress.stop();
  }

  const Complete = complete === undefined ? undefined : checkComplete(objects, complete);
  const Archive = `${counted(sources.length, 'object')}, of ${listOf([...scopes])}`;
  // Writers' signatures were checked too, but objects that overlap would count them twice.
  await print(
    report(`in ${visible(path)}`, { ...newest!, events: positions.size, signed: 0 }, { Archive, Complete }),
  );
  if (Complete)
    return notice('No object names the newest, so check that the last position is as late as you expect.');
  for (const { problem } of breaksIn(objects)) notice(problem);
  notice('Each of these events was logged as shown. To fail if an object is missing, give --complete.');
}

/** Says which positions the archive is complete for. */
function checkComplete(objects: readonly ArchiveObject[], complete: true | number): string {
  const broken = breaksIn(objects).find(({ from }) => complete === true || from > complete);
  if (broken)
    throw new ProofError(`${broken.problem} To check only what follows, give --complete ${broken.from}.`);

  const starts = [...new Set(objects.flatMap(({ link }) => (link.previous === null ? link.from : [])))];
  const [first, second] = starts.sort((a, b) => a - b);
  const anew = complete === true ? second : starts.find((start) => start > complete);
  if (anew !== undefined) {
    const problem = `A forwarder began to archive at position ${anew}, and nothing shows that all before it is here.`;
    throw new ProofError(`${problem} Verify each forwarder's prefix by itself, or give --complete ${anew}.`);
  }
  const last = objects.reduce((most, { lastPosition }) => Math.max(most, lastPosition), 0);
  return `from position ${complete === true ? `${first}, where it began,` : complete} to ${last}`;
}
