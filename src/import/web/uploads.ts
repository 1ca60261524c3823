import { AuditError } from '../../errors.js';
import { unreadable } from '../formats/reading.js';
import { unpacked } from '../formats/unpack.js';
import type { Source } from '../platform.js';

/** A `File`, or any stream of bytes with a name. */
export interface Upload {
  readonly name: string;
  readonly size?: number;
  stream(): ReadableStream<Uint8Array>;
}

/** A browser may hand over megabytes at once, and the page would stall while they are read. */
const PIECE = 64 * 1024;

export function sourceOf(upload: Upload): Source {
  const file = upload.name;

  async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const rest = chunks[Symbol.asyncIterator]();
    const packed = new ReadableStream({
      async pull(controller) {
        const next = await rest.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      cancel: async () => void (await rest.return?.()),
    });
    yield* piecesOf(
      packed.pipeThrough<Uint8Array>(new DecompressionStream('gzip')),
      'The gzip data is damaged, cut short, or in several parts, which a browser cannot read. Unpack it first.',
    );
  }

  async function* piecesOf(stream: ReadableStream<Uint8Array>, failure: string): AsyncGenerator<Uint8Array> {
    // Safari cannot iterate over a stream.
    const reader = stream.getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        for (let at = 0; at < next.value.length; at += PIECE) yield next.value.subarray(at, at + PIECE);
      }
    } catch (error) {
      throw error instanceof AuditError ? error : unreadable({ file }, undefined, failure);
    } finally {
      await reader.cancel().catch(() => {});
    }
  }

  return {
    file,
    size: upload.size ?? 0,
    open(onRead) {
      const chunks = piecesOf(upload.stream(), 'It cannot be read. Is it a folder, or has it changed?');
      return unpacked(chunks, { file, gunzip, onRead });
    },
  };
}
