import { concatBytes } from '@noble/hashes/utils.js';
import { quote } from '../../errors.js';
import type { Decoder, Platform } from '../platform.js';
import { countLineBreaks } from './line-breaks.js';
import { peek, startOf } from './peek.js';
import { unreadable, type Reading } from './reading.js';

type Decoding = Pick<Reading, 'file' | 'encoding' | 'notice'> & {
  readonly platform?: Pick<Platform, 'decoderFor'>;
};

/** Refuses the file, at the line on which the text `before` ends. */
type Refuse = (before: string, why: string) => never;

const MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** What another code page looks like when it is read as Windows-1252. */
const NOT_WESTERN = /\ufffd|[À-ÿ]{4}|[¡-ÿ]{5}|\p{Ll}[À-ÞŠŒŽŸ]|\p{L}[‚ƒ„†‡ˆ‰˜¡-¬¯-³¸-¿]\p{L}/u;

const NAME_IT =
  'Name its encoding with --encoding, such as windows-1252, windows-1251, macintosh or shift_jis.';

/** Text with no byte-order mark, in pieces that never end between a CR and its LF. */
export async function* decode(chunks: AsyncIterable<Uint8Array>, reading: Decoding): AsyncGenerator<string> {
  const { head, all } = await peek(chunks, 512);
  let line = 1;
  let held = '';
  let started = false;
  const refuse: Refuse = (before, why) => {
    throw unreadable(reading, line + countLineBreaks(held + before), why);
  };
  const encoding = markedEncoding(startOf(head, 512)) ?? reading.encoding;
  const decoder =
    encoding === undefined || /^utf-?8$/i.test(encoding)
      ? utf8Decoder(encoding === undefined, reading, refuse)
      : namedDecoder(encoding, reading, refuse);

  for await (const chunk of all) {
    let text = held + decoder(chunk);
    if (!started) text = text.replace(/^\ufeff+/, '');
    started ||= text !== '';
    held = text.endsWith('\r') ? '\r' : '';
    if (held) text = text.slice(0, -1);
    line += countLineBreaks(text);
    if (text) yield text;
  }
  const rest = held + decoder();
  if (rest) yield rest;
}

/** For the encodings of the web's standard, which has no UTF-32. */
export function standardDecoder(encoding: string): Decoder | undefined {
  try {
    const decoder = new TextDecoder(encoding);
    return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
  } catch {
    return undefined;
  }
}

function decoderFor(encoding: string, { platform }: Decoding, refuse: Refuse): Decoder {
  const decoder = (platform?.decoderFor ?? standardDecoder)(encoding);
  return (
    decoder ?? refuse('', `The encoding ${quote(encoding)} cannot be read here. Save the file as UTF-8.`)
  );
}

function markedEncoding(head: readonly number[]): string | undefined {
  const start = head.map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const marked = MARKS.find(([hex]) => start.startsWith(hex));
  if (marked) return marked[1];
  const zeros = (side: number): number => head.filter((byte, i) => byte === 0 && i % 2 === side).length;
  if (zeros(1) > head.length / 4 && zeros(0) < head.length / 16) return 'utf-16le';
  if (zeros(0) > head.length / 4 && zeros(1) < head.length / 16) return 'utf-16be';
  return undefined;
}

function namedDecoder(encoding: string, reading: Decoding, refuse: Refuse): Decoder {
  const decoder = decoderFor(encoding, reading, refuse);
  const unicode = /^(utf|ucs)/i.test(encoding);
  let length = 0;
  return (bytes) => {
    length += bytes?.length ?? 0;
    const text = decoder(bytes);
    const bad = unicode ? -1 : text.indexOf('\ufffd');
    if (bad >= 0) refuse(text.slice(0, bad), `This is not valid ${encoding}. ${NAME_IT}`);
    if (!bytes && length % 2 === 1 && /^utf-?(16|32)/i.test(encoding)) {
      refuse('', 'The file ends in the middle of a character: it was cut short.');
    }
    return text;
  };
}

/** ASCII fits both encodings, so the first other character settles which one the file is in. */
function utf8Decoder(mayBeWindows: boolean, reading: Decoding, refuse: Refuse): Decoder {
  let isWindows = false;
  let unfinished: Uint8Array = new Uint8Array();
  const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

  function asWindows(bytes: Uint8Array): string {
    const text = decoderFor('windows-1252', reading, refuse)(bytes);
    const odd = text.search(NOT_WESTERN);
    if (odd >= 0)
      refuse(text.slice(0, odd), `The file is not UTF-8, and does not look like Windows-1252. ${NAME_IT}`);
    if (!isWindows) {
      const at = text.search(/[^\0-\x7f]/u);
      const word =
        /\p{L}*$/u.exec(text.slice(Math.max(0, at - 20), at))![0] + /^.\p{L}*/u.exec(text.slice(at))![0];
      reading.notice(
        `It is not UTF-8, so it was read as Windows-1252. If ${quote(word)} is wrong, use --encoding.`,
      );
    }
    isWindows = true;
    return text;
  }

  return (piece) => {
    const joined = piece ? (unfinished.length > 0 ? concatBytes(unfinished, piece) : piece) : unfinished;
    const end = piece ? endOfWholeCharacters(joined) : joined.length;
    const bytes = joined.subarray(0, end);
    unfinished = joined.subarray(end);
    const text = utf8.decode(bytes);
    const isValid = !text.includes('\ufffd') || isUtf8(bytes);
    if (isValid && text.length === bytes.length) return text;
    if (isValid && !isWindows) {
      mayBeWindows = false;
      return text;
    }
    const valid = text.search(/[^\0-\x7f\ufffd]/u);
    if (mayBeWindows && valid < 0) return asWindows(bytes);
    const at = isWindows ? valid : text.indexOf('\ufffd');
    return refuse(text.slice(0, at), `Only part of the file is UTF-8. Mend this line, or else: ${NAME_IT}`);
  };
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

function endOfWholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back]!;
    if (byte < 0x80) break;
    if (byte >= 0xc0)
      return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}
