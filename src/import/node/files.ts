import { createReadStream } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { unreadable } from '../formats/reading.js';
import { unpacked } from '../formats/unpack.js';
import type { Source } from '../platform.js';

/** What a desktop leaves in a folder, and the checksums that CloudTrail keeps beside its logs. */
const NOT_EVENTS = /^(\..*|~\$.*|Thumbs\.db|desktop\.ini|__MACOSX|CloudTrail-Digest)$/;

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
    if (!info) return void sources.push(sourceOf('standard input', 0, () => process.stdin));
    if (!info.isDirectory())
      return void sources.push(sourceOf(file, info.size, () => createReadStream(file)));
    for (const name of (await readdir(file)).sort()) {
      const inner = join(file, name);
      if (NOT_EVENTS.test(name))
        notice('Skipped, as it is not a file of events. It is read only if you name it.', inner);
      else await add(inner).catch(explain(inner));
    }
  }

  for (const path of paths) await add(path).catch(explain(path));
  return sources;
}

export function sourceOf(file: string, size: number, open: () => AsyncIterable<Uint8Array>): Source {
  return {
    file,
    size,
    async *open(onRead) {
      try {
        yield* unpacked(open(), { file, gunzip, onRead });
      } catch (error) {
        explain(file)(error);
      }
    },
  };
}

function gunzip(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  // A failure reaches the reader through the stream, so the callback has nothing to do.
  return pipeline(chunks, createGunzip({ chunkSize: 64 * 1024 }), () => {});
}

function explain(file: string): (error: unknown) => never {
  return (error) => {
    const { code = '', errno, message } = error as NodeJS.ErrnoException;
    throw errno === undefined ? error : unreadable({ file }, undefined, CAUSES[code] ?? message);
  };
}
