import { peek, startOf } from './peek.js';
import { unreadable } from './reading.js';

type Chunks = AsyncIterable<Uint8Array>;

interface Options {
  readonly file: string;
  gunzip(chunks: Chunks): Chunks;
  onRead(length: number, piece: Uint8Array): void;
}

const UNPACK = 'Unpack it first; only gzip is read as it is.';
const SAVE_AS = 'Save it as CSV first.';
const FOREIGN: readonly { offset?: number; mark: string; what: string }[] = [
  { mark: 'PK\x03\x04', what: 'a zip archive or an Excel workbook. Unpack it, or save it as CSV.' },
  { mark: '\xd0\xcf\x11\xe0', what: `an Excel workbook. ${SAVE_AS}` },
  { mark: 'PAR1\x15', what: `a Parquet file. ${SAVE_AS}` },
  { mark: 'ElfFile\0', what: 'a Windows event log. Save it as XML first.' },
  { mark: '%PDF-', what: 'a PDF. Export the events as CSV or JSON instead.' },
  { mark: '\x28\xb5\x2f\xfd', what: `compressed with zstd. ${UNPACK}` },
  { mark: '\xfd7zXZ\0', what: `compressed with xz. ${UNPACK}` },
  { offset: 4, mark: '1AY&SY', what: `compressed with bzip2. ${UNPACK}` },
  { offset: 257, mark: 'ustar\0', what: `a tar archive. ${UNPACK}` },
  { offset: 257, mark: 'ustar  \0', what: `a tar archive. ${UNPACK}` },
];

/** The bytes with gzip undone, or an error if they are of a kind that cannot be read. */
export async function* unpacked(
  source: Chunks,
  { file, gunzip, onRead }: Options,
): AsyncGenerator<Uint8Array> {
  const pieces = source[Symbol.asyncIterator]();
  async function* heard(): AsyncGenerator<Uint8Array> {
    for (let next; !(next = await pieces.next()).done; yield next.value)
      onRead(next.value.length, next.value);
  }

  try {
    for (let chunks: Chunks = heard(); ;) {
      const { head, all } = await peek(chunks, 512);
      const start = String.fromCharCode(...startOf(head, 512));
      const foreign = FOREIGN.find(({ mark, offset }) => start.startsWith(mark, offset));
      if (foreign) throw unreadable({ file }, undefined, `It is ${foreign.what}`);
      if (!start.startsWith('\x1f\x8b')) {
        yield* all;
        break;
      }
      chunks = gunzip(all);
    }
    // Gzip may stop before padding at the end, which is part of the file's size and hash.
    for (const rest = heard(); !(await rest.next()).done;);
  } finally {
    await pieces.return?.();
  }
}
