import { quote } from '../../errors.js';
import { counted } from '../../wording.js';
import { linesOf, type Line } from '../formats/lines.js';
import type { Item, LineFormat, LineTime, Reading } from '../formats/reading.js';
import { LINE_KEY, uncoloured, type Shape } from '../shapes/shape.js';
import { auditEventOf, parseAuditRecord, type AuditRecord } from './auditd.js';
import { createCalendar } from './calendar.js';
import { DIVIDER, SYNTAXES } from './formats.js';
import type { Parsed } from './parsed.js';

interface Entry {
  readonly line: number;
  text: string;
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

async function* entriesOf(pieces: AsyncIterable<Line[]>, format: LineFormat): AsyncGenerator<Entry[]> {
  if (format === 'auditd') return yield* auditEntriesOf(pieces);
  const { parser, continuation } = SYNTAXES[format];
  const parse = parser();
  const entries: Entry[] = [];
  for await (const lines of pieces) {
    for (const { line, text } of lines) {
      const plain = cleaned(text);
      const [parsed, above] = [
        format !== 'lines' && DIVIDER.test(plain) ? null : parse(plain),
        entries.at(-1),
      ];
      if (parsed === null) continue;
      if (
        !parsed &&
        above?.parsed &&
        continuation?.test(plain) &&
        above.text.length + text.length < MAX_ENTRY_LENGTH
      ) {
        above.text += `\n${text}`;
        above.parsed.record.message = `${(above.parsed.record.message as string | undefined) ?? ''}\n${plain}`;
      } else entries.push({ line, text, parsed });
    }
    yield entries.splice(0, entries.length - 1);
  }
  yield entries;
}

/** The records of different events may be interleaved, so each event stays open for a while. */
async function* auditEntriesOf(pieces: AsyncIterable<Line[]>): AsyncGenerator<Entry[]> {
  type Open = { line: number; text: string; records: AuditRecord[] };
  const byId = new Map<string, Open>();
  const open: Open[] = [];

  function close(event: Open): Entry {
    const { line, text, records } = event;
    if (records[0] && byId.get(records[0].id) === event) byId.delete(records[0].id);
    return { line, text, parsed: records[0] && auditEventOf(records) };
  }

  for await (const lines of pieces) {
    for (const { line, text } of lines) {
      if (DIVIDER.test(text)) continue;
      const record = parseAuditRecord(cleaned(text));
      const event = record && byId.get(record.id);
      if (event && event.text.length + text.length < MAX_ENTRY_LENGTH) {
        event.records.push(record);
        event.text += `\n${text}`;
      } else {
        open.push({ line, text, records: record ? [record] : [] });
        if (record) byId.set(record.id, open.at(-1)!);
      }
    }
    yield open.splice(0, Math.max(0, open.length - MAX_WAITING)).map(close);
  }
  yield open.map(close);
}

/** `cat` leaves the next file's byte-order mark before a line. */
function cleaned(text: string): string {
  return uncoloured(text)
    .replace(/^\ufeff+/, '')
    .trimEnd();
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
