/** A list of texts in UTF-8, outside the JavaScript heap. They are numbered from 1: text n ends at `ends[n]`. */
export interface Texts {
  readonly bytes: Buffer;
  readonly ends: Uint32Array;
}

export function textsOf(strings: readonly string[]): Texts {
  const joined = strings.join('');
  const bytes = Buffer.from(joined);
  const isAscii = bytes.length === joined.length;
  const ends = new Uint32Array(strings.length + 1);
  strings.forEach((text, i) => (ends[i + 1] = ends[i]! + (isAscii ? text.length : Buffer.byteLength(text))));
  return { bytes, ends };
}

export function textAt({ bytes, ends }: Texts, number: number): string {
  return bytes.toString('utf8', ends[number - 1], ends[number]);
}

/** Some of the texts, in the order given. */
export function pick({ bytes, ends }: Texts, numbers: ArrayLike<number>): Texts {
  const [picked, pickedEnds] = [Buffer.allocUnsafe(bytes.length), new Uint32Array(numbers.length + 1)];
  let end = 0;
  for (let i = 0; i < numbers.length; i++) {
    for (let at = ends[numbers[i]! - 1]!, to = ends[numbers[i]!]!; at < to; at++) picked[end++] = bytes[at]!;
    pickedEnds[i + 1] = end;
  }
  return { bytes: picked.subarray(0, end), ends: pickedEnds };
}

/** The number of texts, the length of each in 16 bits, and then their bytes. */
export function packTexts({ bytes, ends }: Texts): Buffer {
  const lengths = new Uint16Array(ends.length);
  lengths[0] = ends.length - 1;
  for (let i = 1; i < ends.length; i++) lengths[i] = ends[i]! - ends[i - 1]!;
  return Buffer.concat([bytesOf(lengths), bytes]);
}

/** The texts end where their lengths say, which may be before `stored` does. */
export function unpackTexts(stored: Buffer, from = 0): Texts {
  const ends = new Uint32Array(stored.readUInt16LE(from) + 1);
  let [at, end] = [from + 2, 0];
  for (let i = 1; i < ends.length; i++, at += 2) ends[i] = end += stored[at]! | (stored[at + 1]! << 8);
  return { bytes: stored.subarray(at, at + end), ends };
}

export function bytesOf(numbers: ArrayBufferView): Buffer {
  return Buffer.from(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

/** Reads stored bytes as numbers. They are copied only if they are not aligned. */
export function numbersIn<Numbers>(
  stored: Buffer,
  Type: { new (buffer: ArrayBuffer, from: number, length: number): Numbers; BYTES_PER_ELEMENT: number },
): Numbers {
  const { buffer, byteOffset } = stored.byteOffset % Type.BYTES_PER_ELEMENT ? new Uint8Array(stored) : stored;
  return new Type(buffer as ArrayBuffer, byteOffset, stored.length / Type.BYTES_PER_ELEMENT);
}
