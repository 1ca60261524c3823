import { quote } from '../../errors.js';
import { counted } from '../../wording.js';
import { linesOf, type Line } from '../formats/lines.js';
import type { Item, LineFormat, LineTime, Reading } from '../formats/reading.js';
import { LINE_KEY, uncoloured, words, type Shape } from '../shapes/shape.js';
import { createCalendar } from './calendar.js';
import { DIVIDER, SYNTAXES } from './formats.js';
import type { Parsed } from './parsed.js';

interface Entry extends Line {
  readonly parsed: Parsed | undefined;
}

const PLAIN_LINE: Shape = { name: 'lines of text', fields: { message: LINE_KEY } };

/** How many entries wait: for the file's first time, or for the rest of their auditd records. */
const MAX_WAITING = 1000;
/** An entry takes no more lines once it is this long. */
const MAX_ENTRY_LENGTH = 100_000;

/** Reads a log with a record a line. No line is lost: one that does not parse is an event of its own. */
export async function* readLines(
  texts: AsyncIterable<string>,
  format: LineFormat,
  reading: Reading,
): AsyncGenerator<Item[]> {
  const calendar = createCalendar(reading);
  const unparsed = createTally();
  const undated = createTally();
  let time: LineTime | undefined;
  let waiting: Item[] | undefined = format === 'lines' ? undefined : [];

  function timeOf({ parsed, line }: Entry): LineTime | undefined {
    for (const text of parsed?.times ?? []) {
      const found = typeof text === 'string' ? calendar.read(text, line) : undefined;
      if (found) return found;
    }
    return undefined;
  }

  for await (const entries of entriesOf(linesOf(texts, reading), format)) {
    const items: Item[] = [];
    for (const entry of entries) {
      const { line, text, parsed } = entry;
      const own = timeOf(entry);
      if (!own) (parsed ? undated : unparsed).add(entry);
      time = own ?? time;
      const record = Object.assign(parsed?.record ?? {}, { [LINE_KEY]: text });
      (waiting ?? items).push({ line, record, shape: parsed?.shape ?? PLAIN_LINE, time, untyped: true });
      if (waiting && (time || waiting.length > MAX_WAITING)) {
        for (const item of waiting) items.push({ ...item, time });
        waiting = undefined;
      }
    }
    yield items;
  }
  yield waiting ?? [];

  calendar.finish();
  const dated = time ? ', at the time of the line before' : '';
  if (unparsed.count > 0 && format !== 'lines') {
    reading.notice(
      `${unparsed.describe()} did not parse as ${format}. Each is an event with its text as the message${dated}.`,
    );
  }
  if (undated.count > 0 && time)
    reading.notice(`${undated.describe()} had no time that could be read. Each is kept${dated}.`);
}

/** auditd's records of different events may be interleaved, so there each entry stays open for a while. */
async function* entriesOf(pieces: AsyncIterable<Line[]>, format: LineFormat): AsyncGenerator<Entry[]> {
  type Open = { line: number; text: string; parts: Parsed[] };
  const { shows, parser, continuation, merge } = SYNTAXES[format];
  const parse = parser?.() ?? shows;
  const byId = new Map<string | undefined, Open>();
  const open: Open[] = [];

  function close(entry: Open): Entry {
    const { line, text, parts } = entry;
    if (byId.get(parts[0]?.id) === entry) byId.delete(parts[0]!.id);
    return { line, text, parsed: parts[0] && (merge?.(parts) ?? parts[0]) };
  }

  for await (const lines of pieces) {
    for (const { line, text } of lines) {
      // `cat` leaves the next file's byte-order mark before a line.
      const plain = uncoloured(text.replace(/^\ufeff+/, '')).trimEnd();
      const parsed = parse && (DIVIDER.test(plain) ? null : parse(plain));
      if (parsed === null) continue;
      const above = parsed ? byId.get(parsed.id) : continuation?.test(plain) ? open.at(-1) : undefined;
      if (above?.parts[0] && above.text.length + text.length < MAX_ENTRY_LENGTH) {
        const { record } = above.parts[0];
        above.text += `\n${text}`;
        if (parsed) above.parts.push(parsed);
        else record.message = `${words(record.message)}\n${plain}`;
      } else {
        open.push({ line, text, parts: parsed ? [parsed] : [] });
        if (parsed?.id) byId.set(parsed.id, open.at(-1)!);
      }
    }
    yield open.splice(0, open.length - (merge ? MAX_WAITING : 1)).map(close);
  }
  yield open.map(close);
}

function createTally(): { readonly count: number; add(line: Line): void; describe(): string } {
  let first: Line;
  const tally = {
    count: 0,
    add(line: Line) {
      if (tally.count++ === 0) first = line;
    },
    describe: () =>
      `Line ${first.line}, ${quote(first.text)},${tally.count > 1 ? ` and ${counted(tally.count - 1, 'more line')}` : ''}`,
  };
  return tally;
}
