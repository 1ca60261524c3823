import { bytesToHex } from '@noble/hashes/utils.js';
import { quote } from '../../errors.js';
import { countLineBreaks } from './line-breaks.js';
import { peek, startOf } from './peek.js';
import { unreadable, type Reading } from './reading.js';

const BYTE_ORDER_MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

export const NAME_THE_ENCODING =
  'Name its encoding with --encoding, such as windows-1252, windows-1251, utf-16le or shift_jis.';

/**
 * Text in the encoding of its byte-order mark, or else the one that was named, or else UTF-8. Nothing is guessed,
 * because a wrong guess could never be edited out of a log. No piece ends between a CR and its LF.
 */
export async function* decode(
  chunks: AsyncIterable<Uint8Array>,
  reading: Pick<Reading, 'file' | 'encoding' | 'platform'>,
): AsyncGenerator<string> {
  const { head, all } = await peek(chunks, 4);
  const start = bytesToHex(Uint8Array.from(startOf(head, 4)));
  const encoding =
    BYTE_ORDER_MARKS.find(([hex]) => start.startsWith(hex))?.[1] ?? reading.encoding ?? 'utf-8';
  const decoder = reading.platform.decoderFor(encoding);
  if (!decoder)
    throw unreadable(
      reading,
      undefined,
      `The encoding ${quote(encoding)} cannot be read here. Save the file as UTF-8.`,
    );
  // A bad byte is decoded as U+FFFD, which Unicode text may also hold in its own right.
  const strict = /^utf-(8|16le|16be)$/i.test(encoding)
    ? new TextDecoder(encoding, { fatal: true })
    : undefined;

  let [line, held, isStart] = [1, '', true];
  function next(bytes?: Uint8Array): string {
    let text = held + decoder!(bytes);
    try {
      if (strict) strict.decode(bytes, { stream: bytes !== undefined });
      else if (text.includes('\ufffd')) throw new TypeError();
    } catch {
      const why = bytes
        ? `This is not valid ${encoding.toUpperCase()}.`
        : 'The file was cut short, or is not Unicode.';
      throw unreadable(
        reading,
        line + countLineBreaks(text.split('\ufffd', 1)[0]!),
        `${why} ${NAME_THE_ENCODING}`,
      );
    }
    if (isStart) text = text.replace(/^\ufeff+/, '');
    isStart &&= text === '';
    held = bytes && text.endsWith('\r') ? '\r' : '';
    if (held) text = text.slice(0, -1);
    line += countLineBreaks(text);
    return text;
  }

  for await (const chunk of all) yield* [next(chunk)].filter(Boolean);
  yield* [next()].filter(Boolean);
}
