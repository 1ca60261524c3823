import { quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { valueOf, type Field, type Instant, type Value, type Values } from '../../query/fields.js';
import { storable } from '../../query/text.js';
import { instantOf } from '../../query/time.js';
import type { Mapping } from '../log/identity.js';
import type { Column } from './column.js';
import { RAW } from '../names.js';
import { stampOf, type Plan } from './plan.js';
import type { Row } from './row.js';
import type { Survey } from './survey.js';
import { MAX_OFFSET_MS, millis } from '../time/spans.js';
import { splitTime } from '../time/text.js';
import { createTimeReader, type TimeOptions } from '../time/reader.js';

export interface ConvertOptions extends TimeOptions {
  /** The events are received now, whatever their own times. */
  readonly receiveNow: boolean;
  /** Whether the credential may append an event. */
  allows(fields: Values): boolean;
  /** Whether the log has a `raw`, or may be given one, for values that do not fit their fields. */
  readonly keepsMisfits: boolean;
  readonly redact: Mapping['redact'];
  notice(text: string): void;
}

export interface Converted {
  /** When it is to be received, or with `receiveNow`, its `timestamp`. Empty if it has no time. */
  readonly time: Instant;
  /** Its `timestamp`, or else its time. */
  readonly happened: Instant;
  readonly fields: Values;
  /** Its fields, as JSON. */
  readonly text: string;
  /** Its other fields hold only part of the record in its `raw`. */
  readonly byRecord: boolean;
}

/** Hears what is wrong with a row, and under which column or field. */
export type Complain = (problem: string, where?: string) => void;

type Problem = { problem: string };

export function keepsOwnTimes({ times }: Plan, receiveNow: boolean): boolean {
  return !receiveNow && times.received.length + times.timestamp.length > 0;
}

export function createConverter(
  plan: Plan,
  years: Survey['years'],
  options: ConvertOptions,
): (row: Row, complain: Complain, onMisfit: (problem: string, column: string) => void) => Converted {
  const { routes, times } = plan;
  const dated = routes.filter(({ field }) => field.type === 'DATETIME').flatMap(({ columns }) => columns);
  const readTime = createTimeReader(
    [...times.received, ...times.timestamp, ...dated],
    options,
    options.notice,
  );
  const ownTimes = keepsOwnTimes(plan, options.receiveNow);
  const timeColumns = times.received.length > 0 ? times.received : times.timestamp;
  const stamp = stampOf(plan.fields);
  const rawIsFree = plan.keepsRecords || !routes.some(({ field }) => field.name === RAW);
  const required = plan.fields.filter((field) => field.required);
  const now = instantOf(Date.now());

  /** Times a few hours ahead, with no zone, are local ones that were read as UTC. */
  const mayBeLocal = (time: Instant, text: string): boolean =>
    !options.timezone && millis(time) - millis(now) < MAX_OFFSET_MS && !splitTime(text)?.zone;

  function valueFor({ type }: Field, value: Value): Value | Problem | undefined {
    if (type === 'STRING' || type === 'NON_INDEXED_STRING') {
      const text = storable(String(value));
      if (typeof value === 'string' && text !== value) {
        options.notice(
          'Some values hold U+0000 or half of a surrogate pair. These are stored as U+2400 and U+FFFD.',
        );
      }
      return text;
    }
    const text = String(value).trim();
    if (text === '') return undefined;
    return type === 'DATETIME' ? readTime(text) : type === 'INTEGER' ? integerOf(text) : booleanOf(text);
  }

  return (row, complain, onMisfit) => {
    const cells = new Map<Value, Value>();
    for (let i = 0; i < row.cells.length; i += 2) {
      const [id, value] = [row.cells[i]!, row.cells[i + 1]!];
      if (!cells.has(id)) cells.set(id, value);
      else complain(`Two keys give one path, and ${quote(String(value))} would be lost. Rename one of them.`);
    }
    const columnOf = (columns: readonly Column[]): Column | undefined =>
      columns.find(({ id }) => cells.has(id));
    const date = times.clock && cells.has(times.clock.id) ? times.timestamp[0]!.id : undefined;
    if (date !== undefined) cells.set(date, `${cells.get(date) ?? ''} ${cells.get(times.clock!.id)}`);
    const yearless = row.year >= 0 ? columnOf(times.timestamp) : undefined;
    if (yearless) cells.set(yearless.id, years[row.year]!.value + String(cells.get(yearless.id)).slice(4));

    const fields: Record<string, Value> = {};
    let [sound, hasMisfit, hasBadTime] = [true, false, false];
    for (const { field, columns } of routes) {
      const column = columnOf(columns);
      const value = column && valueFor(field, cells.get(column.id)!);
      if (typeof value !== 'object') {
        if (value !== undefined) fields[field.name] = value;
      } else if (
        options.keepsMisfits &&
        rawIsFree &&
        !field.required &&
        !(ownTimes && columns === timeColumns)
      ) {
        onMisfit(value.problem, column!.path);
        hasMisfit = true;
        hasBadTime ||= columns === timeColumns;
      } else {
        complain(value.problem, column!.path);
        sound = false;
      }
    }
    const byRecord = hasMisfit || (row.shaped && plan.keepsRecords);
    if (plan.keepsRecords || hasMisfit) fields[RAW] = row.record;

    const timeColumn = columnOf(timeColumns);
    const stamped = stamp && (valueOf(fields, stamp.name) as Instant | undefined);
    const isStamped = stamped !== undefined && (!ownTimes || timeColumns === times.timestamp);
    const read = isStamped
      ? stamped
      : timeColumn && sound && !hasBadTime
        ? readTime(String(cells.get(timeColumn.id)))
        : undefined;
    if (typeof read === 'object') complain(read.problem, timeColumn!.path);
    const time = typeof read === 'string' && (ownTimes || stamp) ? read : undefined;
    if (!ownTimes && stamp && time) fields[stamp.name] = time;
    if (ownTimes && !timeColumn) {
      complain(
        'It has no time, though other records do. Give it one, or use --receive-now.',
        timeColumns[0]!.path,
      );
    } else if (ownTimes && time && time > now && mayBeLocal(time, String(cells.get(timeColumn!.id)))) {
      complain(inTheFuture(time), timeColumn!.path);
    }

    for (const { name } of sound ? required : []) {
      if (valueOf(fields, name) === undefined)
        complain('The log requires this field, and it is empty.', name);
    }
    if (sound && !options.allows(fields)) complain("It lies outside the credential's restriction.");
    let text = JSON.stringify(fields);
    if (isTooLarge(text) && plan.keepsRecords && !byRecord && !plan.hasRest) {
      options.notice(
        `Some records are too large to be stored twice, so they have their fields and no ${quote(RAW)}.`,
      );
      delete fields[RAW];
      text = JSON.stringify(fields);
    }
    if (isTooLarge(text)) {
      const [largest] = Object.keys(fields).sort(
        (a, b) => String(fields[b]).length - String(fields[a]).length,
      );
      complain(
        'The event is over the limit of 1 MiB. Shorten this field, or leave it out with --ignore.',
        largest,
      );
    }
    return { time: time ?? '', happened: stamped ?? time ?? '', fields, text, byRecord };
  };
}

export function inTheFuture(time: Instant): string {
  return `${time} is in the future. Check --timezone and --date-order, or use --receive-now.`;
}

function isTooLarge(text: string): boolean {
  return text.length > LIMITS.eventBytes / 4 && new TextEncoder().encode(text).length > LIMITS.eventBytes;
}

function integerOf(text: string): number | Problem {
  const value = /^[+-]?\d+(\.0)?$/.test(text) ? Number(text) : NaN;
  if (Number.isSafeInteger(value)) return value;
  return { problem: `${quote(text)} is not an integer within ±(2^53 − 1), which the log's field needs.` };
}

function booleanOf(text: string): boolean | Problem {
  if (/^(true|t|yes|y|1)$/i.test(text)) return true;
  if (/^(false|f|no|n|0)$/i.test(text)) return false;
  return { problem: `${quote(text)} is neither true nor false, which the log's field needs.` };
}
