import { createReadStream } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { peek } from './peek.js';
import { unreadable } from './reading.js';

export interface Source {
  readonly file: string;
  /** In bytes. It is 0 for a pipe. */
  readonly size: number;
  open(): AsyncIterable<Buffer>;
}

/** What a desktop leaves in a folder, and the checksums that CloudTrail keeps beside its logs. */
const NOT_EVENTS = /^(\..*|~\$.*|Thumbs\.db|desktop\.ini|__MACOSX|CloudTrail-Digest)$/;

const UNPACK = 'Unpack it first; only gzip is read as it is.';
const SAVE_AS = 'Save it as CSV first.';
const FOREIGN: readonly { offset?: number; mark: string; what: string }[] = [
  { mark: 'PK\x03\x04', what: 'a zip archive or an Excel workbook. Unpack it, or save it as CSV.' },
  { mark: '\xd0\xcf\x11\xe0', what: `an Excel workbook. ${SAVE_AS}` },
  { mark: 'PAR1\x15', what: `a Parquet file. ${SAVE_AS}` },
  { mark: 'ElfFile\0', what: `a Windows event log. ${SAVE_AS}` },
  { mark: '%PDF-', what: 'a PDF. Export the events as CSV or JSON instead.' },
  { mark: '\x28\xb5\x2f\xfd', what: `compressed with zstd. ${UNPACK}` },
  { mark: '\xfd7zXZ\0', what: `compressed with xz. ${UNPACK}` },
  { offset: 4, mark: '1AY&SY', what: `compressed with bzip2. ${UNPACK}` },
  { offset: 257, mark: 'ustar\0', what: `a tar archive. ${UNPACK}` },
  { offset: 257, mark: 'ustar  \0', what: `a tar archive. ${UNPACK}` },
];

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file or folder.',
  EACCES: 'You have no permission to read it.',
  Z_BUF_ERROR: 'The gzip data ends early: the file was cut short.',
  Z_DATA_ERROR: 'The gzip data is damaged.',
};

/** Each file once, with a folder's files in the order of their names. `-` is standard input. */
export async function listSources(
  paths: readonly string[],
  notice: (text: string, file: string) => void,
): Promise<Source[]> {
  const sources: Source[] = [];
  const seen = new Set<string>();

  async function add(file: string): Promise<void> {
    const info = file === '-' ? undefined : await stat(file);
    const identity = info?.isFile() || info?.isDirectory() ? await realpath(file) : file;
    if (seen.has(identity)) return notice('It was named twice, and is read once.', file);
    seen.add(identity);
    if (!info) return void sources.push({ file: 'standard input', size: 0, open: () => process.stdin });
    if (!info.isDirectory())
      return void sources.push({ file, size: info.size, open: () => createReadStream(file) });
    for (const name of (await readdir(file)).sort()) {
      const inner = join(file, name);
      if (NOT_EVENTS.test(name))
        notice('Skipped, as it is not a file of events. Name it to import it.', inner);
      else await add(inner).catch(explain(inner));
    }
  }

  for (const path of paths) await add(path).catch(explain(path));
  return sources;
}

/** The source's bytes, with gzip undone. `onRead` hears of each piece of the source itself. */
export async function* bytesOf(source: Source, onRead: (bytes: number) => void): AsyncGenerator<Buffer> {
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of source.open()) {
      onRead(chunk.length);
      yield chunk;
    }
  }

  try {
    for (let chunks: AsyncIterable<Buffer> = counted(); ;) {
      const { head, all } = await peek(chunks, 512);
      const start = Buffer.concat(head).toString('latin1', 0, 512);
      const foreign = FOREIGN.find(({ mark, offset }) => start.startsWith(mark, offset));
      if (foreign) throw unreadable(source, undefined, `It is ${foreign.what}`);
      if (!start.startsWith('\x1f\x8b')) return yield* all;
      // A failure reaches the reader through the stream, so the callback has nothing to do.
      chunks = pipeline(all, createGunzip({ chunkSize: 64 * 1024 }), () => {});
    }
  } catch (error) {
    explain(source.file)(error);
  }
}

function explain(file: string): (error: unknown) => never {
  return (error) => {
    const { code = '', errno, message } = error as NodeJS.ErrnoException;
    throw errno === undefined ? error : unreadable({ file }, undefined, CAUSES[code] ?? message);
  };
}
