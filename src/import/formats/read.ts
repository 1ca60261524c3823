import { lineFormatOf } from '../lines/formats.js';
import { readLines } from '../lines/reader.js';
import { CSVLOG } from '../shapes/databases.js';
import { isOtlp, OTLP, otlpRecords } from '../shapes/otlp.js';
import { readCsv } from './csv-reader.js';
import { decode, NAME_THE_ENCODING } from './decode.js';
import { readJson } from './json-reader.js';
import { isObject, type Json } from './json-value.js';
import { isBlank, LINE_BREAK } from './line-breaks.js';
import { readNdjson } from './ndjson-reader.js';
import { peek } from './peek.js';
import { unreadable, type Format, type Item, type Reading } from './reading.js';
import { recordsPath } from './wrapper.js';
import { readXml } from './xml-reader.js';
import { withoutZeros } from './zeros.js';

const SAMPLE_LENGTH = 256 * 1024;

/** The records of a file, some at a time, in whichever encoding and format its content shows. */
export async function* readRecords(
  bytes: AsyncIterable<Uint8Array>,
  reading: Reading,
): AsyncGenerator<Item[]> {
  const torn = new Set<number>();
  const { head, all } = await peek(withoutZeros(decode(bytes, reading), torn, reading), SAMPLE_LENGTH);
  const start = head.join('').trimStart();
  // UTF-16 with no byte-order mark can be valid UTF-8 too.
  if (/^\0?([^\0]\0){4}/.test(start))
    throw unreadable(reading, 1, `This is not UTF-8 text. ${NAME_THE_ENCODING}`);
  const format = reading.format ?? formatOf(start, reading);
  reading.onFormat?.(format);
  if (format === 'xml') return yield* readXml(all, reading);
  if (format === 'csv' || format === 'tsv')
    return yield* readCsv(
      all,
      !reading.columns && CSVLOG.start.test(start) ? { ...reading, ...CSVLOG } : reading,
    );
  if (format !== 'json' && format !== 'ndjson' && format !== 'cloudtrail')
    return yield* readLines(all, format, reading);

  const isPlain = reading.records === undefined ? format === 'ndjson' || isRecordALine(start) : false;
  let ordinal = 0;
  for await (const items of isPlain ? readNdjson(all, torn, reading) : readJson(all, reading)) {
    yield items.flatMap((item): Item | Item[] =>
      isOtlp(item.record)
        ? [...otlpRecords(item.record)].map((record) => ({
            line: item.line,
            ordinal: ++ordinal,
            record,
            shape: OTLP,
          }))
        : item,
    );
  }
}

function formatOf(start: string, reading: Reading): Format {
  if (reading.columns || CSVLOG.start.test(start)) return 'csv';
  if (/^\{\s*"resource(Spans|Metrics)"/.test(start)) {
    throw unreadable(
      reading,
      undefined,
      "It holds OpenTelemetry's traces or metrics, and only its logs are events.",
    );
  }
  if (/^(\{|\[\s*([{[\]"/]|$))/.test(start)) return 'json';
  // evtx_dump and evtxexport write a line before the XML, and a browser's view of it has dashes.
  if (/^((Record \d+|evtxexport \d+)\s+|- )?<[?!a-z]/i.test(start)) return 'xml';
  const lines = reading.headerLine ? undefined : lineFormatOf(start);
  if (lines) return lines;
  if (/^(```|\/[/*]|#).*[\r\n]\s*(\{\s*"|\[\s*\{)/.test(start)) {
    throw unreadable(reading, 1, 'A comment or a code fence stands before the JSON. Remove it.');
  }
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x08]/.test(start.slice(0, 20)))
    throw unreadable(reading, undefined, 'It is a binary file, not CSV or JSON.');
  return 'csv';
}

/** Whether the file is NDJSON, which is quicker to read a line at a time. */
function isRecordALine(start: string): boolean {
  const [first = '', ...others] = start.split(LINE_BREAK);
  try {
    const value = JSON.parse(first) as Json;
    return isObject(value) && !others.every(isBlank) && (isOtlp(value) || !recordsPath(value, false));
  } catch {
    return false;
  }
}
