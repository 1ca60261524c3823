import { isBlank, LINE_BREAK } from './line-breaks.js';
import { MAX_RECORD_LENGTH, unreadable, type Reading } from './reading.js';

export interface Line {
  readonly line: number;
  readonly text: string;
}

/** The lines that are not blank, some at a time. */
export async function* linesOf(texts: AsyncIterable<string>, reading: Reading): AsyncGenerator<Line[]> {
  let line = 0;
  let rest = '';

  function numbered(rows: readonly string[]): Line[] {
    return rows.map((text) => ({ line: ++line, text })).filter(({ text }) => !isBlank(text));
  }

  for await (const text of texts) {
    const rows = text.split(text.includes('\r') ? LINE_BREAK : '\n');
    rows[0] = rest + rows[0];
    rest = rows.pop()!;
    yield numbered(rows);
    if (rest.length > MAX_RECORD_LENGTH)
      throw unreadable(reading, line + 1, 'The line is far too long for an event.');
  }
  yield numbered([rest]);
}
