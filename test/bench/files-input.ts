import { stringify } from 'csv-stringify/sync';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { createEventMaker } from '../../src/server/sample/events.js';

export const FORMATS = ['ndjson', 'csv', 'json', 'syslog'] as const;
type Format = (typeof FORMATS)[number];

/** Part of one endless history, with an event each second. `other` is a second history, with the same times. */
export interface Slice {
  from: number;
  count: number;
  other?: boolean;
}

const START = Date.UTC(2024, 0);
const COLUMNS = STANDARD_FIELDS.map(({ name }) => name);
/** A prime, so that stepping by it visits each event once. */
const STRIDE = 15_485_863;

const maker = createEventMaker(6);
const models = Array.from({ length: 10_007 }, () => maker.event(START));

export function eventAt(n: number, other = false): Record<string, string> {
  const model = models[(other ? n + 1 : n) % models.length]!;
  const timestamp = new Date(START + n * 1000).toISOString();
  return { ...model, message: `${model.message} (${other ? 'b' : 'a'}${n})`, timestamp };
}

function textOf(format: Format, events: Record<string, string>[], isFirst: boolean) {
  if (format === 'csv') return stringify(events, { columns: COLUMNS, header: isFirst });
  if (format === 'json')
    return (isFirst ? '{"events":[\n' : ',\n') + events.map((event) => JSON.stringify(event)).join(',\n');
  const asSyslog = ({ timestamp, source, action, actor, message }: Record<string, string>) =>
    `<38>1 ${timestamp} ${source ?? '-'} shop - ${action} [who@32473 actor="${actor}"] ${message!.replaceAll('\n', ' ')}`;
  return events.map((event) => `${format === 'syslog' ? asSyslog(event) : JSON.stringify(event)}\n`).join('');
}

export function eventsPerMb(format: Format) {
  const sample = models.map((_, n) => eventAt(n));
  return (sample.length * 1e6) / Buffer.byteLength(textOf(format, sample, false));
}

/** In no order of time, so that the sort has all of its work to do. */
export function writeEvents(path: string, format: Format, { from, count, other }: Slice) {
  function* pieces() {
    for (let done = 0; done < count; done += 1000) {
      const length = Math.min(1000, count - done);
      const events = Array.from({ length }, (_, i) => eventAt(from + (((done + i) * STRIDE) % count), other));
      yield textOf(format, events, done === 0);
    }
    if (format === 'json') yield '\n]}\n';
  }
  return pipeline(pieces(), createWriteStream(path));
}
