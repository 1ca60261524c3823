import { countLineBreaks } from './line-breaks.js';
import type { Reading } from './reading.js';

/** Fewer in a row, inside a line, are text, or the sign of another encoding. */
const LEAST_IN_A_LINE = 4;

/**
 * Text without the runs of zeros that a rotation or a crash leaves. One inside a line ends that line, since what follows
 * was written later, and the line's number is added to `torn`.
 */
export async function* withoutZeros(
  texts: AsyncIterable<string>,
  torn: Set<number>,
  reading: Reading,
): AsyncGenerator<string> {
  let [line, zeros, inLine] = [1, 0, false];

  function endOfRun(isLast: boolean): string {
    const length = zeros;
    zeros = 0;
    if (inLine && !isLast && length < LEAST_IN_A_LINE) return '\0'.repeat(length);
    reading.notice('It holds zero bytes, as a rotation or a crash leaves. They were passed over.');
    if (inLine) torn.add(line++);
    return inLine ? '\n' : '';
  }

  for await (const text of texts) {
    let kept = '';
    for (const part of text.includes('\0') ? text.match(/\0+|[^\0]+/g)! : [text]) {
      if (part[0] === '\0') zeros += part.length;
      else {
        kept += zeros > 0 ? endOfRun(false) + part.replace(/^\ufeff/, '') : part;
        line += countLineBreaks(part);
        inLine = !part.endsWith('\n') && !part.endsWith('\r');
      }
    }
    if (kept) yield kept;
  }
  if (zeros > 0) yield endOfRun(true);
}
