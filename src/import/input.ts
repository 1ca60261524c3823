import { AuditError, quote } from '../errors.js';
import { instantOf } from '../query/time.js';
import { hashOf } from '../string-hash.js';
import { counted } from '../wording.js';
import { BloomFilter } from './bloom-filter.js';
import type { CheckedEvents } from './events.js';
import { createChecksum, ownIdOf } from './log/identity.js';
import { RAW } from './names.js';
import { widen, type Span } from './time/spans.js';
import { withRepeatedHours } from './time/repeated-hours.js';
import { createConverter, inTheFuture, keepsOwnTimes, type ConvertOptions } from './plan/convert.js';
import type { Plan } from './plan/plan.js';
import { readRecords } from './formats/read.js';
import { placeOf, type ReadOptions } from './formats/reading.js';
import { decodeRow, encodeRow, type Row } from './plan/row.js';
import { createPause } from './pause.js';
import type { Platform, Scratch, Source } from './platform.js';
import { createSorter } from './sorter.js';
import { createSurveyor, type Survey, type SurveyOptions } from './plan/survey.js';

/** The whole input, read once and kept in scratch space. */
export interface Input {
  readonly survey: Survey;
  readonly files: { name: string; size: number; sha256: string; records: number }[];
  /** Makes an event of each record, or throws an error that lists what is wrong. It may be called once. */
  check(plan: Plan, options: ConvertOptions, onProgress: (records: number) => void): Promise<CheckedEvents>;
}

export interface InputOptions extends ReadOptions, SurveyOptions {
  readonly platform: Platform;
  readonly signal?: AbortSignal;
  notice(text: string, file?: string): void;
  onProgress(bytes: number): void;
}

const LISTED_PROBLEMS = 10;
const PROGRESS_STEP = 4096;
/** Sorts after every time. */
const FUTURE = '~';

export async function readInput(sources: readonly Source[], options: InputOptions): Promise<Input> {
  const rows = options.platform.createScratch();
  const surveyor = createSurveyor(options, (row) => rows.add(encodeRow(row)));
  const pause = createPause(options.signal);
  const formats = new Set<string>();
  const files: Input['files'] = [];
  let read = 0;
  try {
    for (const { file, open } of sources) {
      const notice = (text: string): void => options.notice(text, file);
      const [hash, start] = [options.platform.createHash(), read];
      const bytes = open((length, piece) => (hash.update(piece), options.onProgress((read += length))));
      let records = 0;
      surveyor.beginFile(file);
      for await (const items of readRecords(bytes, {
        ...options,
        file,
        notice,
        onFormat: (format) => formats.add(format),
      })) {
        surveyor.add(items);
        records += items.length;
        await pause();
      }
      if (records === 0 && sources.length > 1) notice('It holds no records.');
      files.push({ name: file, size: read - start, sha256: hash.hex(), records });
    }
    const survey = { ...surveyor.finish(), formats };
    const state = { survey, rows, platform: options.platform, pause };
    return { survey, files, check: (...args) => check(state, ...args) };
  } catch (error) {
    rows.close();
    throw error;
  }
}

async function check(
  state: { survey: Survey; rows: Scratch; platform: Platform; pause: () => Promise<void> },
  plan: Plan,
  options: ConvertOptions,
  onProgress: (records: number) => void,
): Promise<CheckedEvents> {
  const { survey, rows, platform, pause } = state;
  const extent = rows.cut();

  function* wallTimes(): Generator<{ file: number; wall: string }> {
    const quiet = (): void => {};
    const read = createConverter(plan, survey.years, { ...options, timezone: (wall) => wall, notice: quiet });
    for (const line of rows.read(extent)) {
      const row = decodeRow(line);
      yield { file: row.file, wall: read(row, quiet, quiet).happened };
    }
  }

  const hours = { wallTimes, current: () => count, notice: options.notice };
  const timezone = options.timezone && withRepeatedHours(options.timezone, hours);
  const convert = createConverter(plan, survey.years, { ...options, timezone });
  const checksumOf = createChecksum({ plan, survey, redact: options.redact });
  const checksums = new BloomFilter(survey.records);
  const sorter = createSorter(platform.createScratch());
  const hash = platform.createHash();
  const problems: string[] = [];
  const misfits = new Map<string, { first: string; count: number }>();
  const [fileSpans, daySpans] = [new Map<number, Span>(), new Map<string, Span>()];
  const kinds = new Set<boolean>();
  const now = keepsOwnTimes(plan, options.receiveNow) ? instantOf(Date.now()) : FUTURE;
  const future = { count: 0, place: '', time: '' };
  let [count, faults, newest] = [0, 0, ''];
  let ids: BloomFilter | undefined, repeatedIds: BloomFilter | undefined;
  let row: Row;

  function describe(problem: string, where?: string): string {
    const place = placeOf(survey.files[row.file]!, row.line, row.ordinal);
    return `${place}${where === undefined ? '' : `, ${quote(where)}`}: ${problem}`;
  }

  function complain(problem: string, where?: string): void {
    if (++faults <= LISTED_PROBLEMS) problems.push(describe(problem, where));
  }

  function onMisfit(problem: string, column: string): void {
    if (!misfits.has(column)) misfits.set(column, { first: describe(problem, column), count: 0 });
    misfits.get(column)!.count++;
  }

  for (const line of rows.read(extent)) {
    row = decodeRow(line);
    const { time, happened, fields, text, byRecord } = convert(row, complain, onMisfit);
    if (++count % PROGRESS_STEP === 0) {
      onProgress(count);
      await pause();
    }
    if (faults > 0) continue;
    const checksum = checksumOf(happened, fields, byRecord);
    checksums.add(checksum);
    const id = byRecord ? row.id : ownIdOf(fields);
    const idSum = id ? hashOf(happened + id) : 0;
    if (id && ids?.mayHave(idSum)) (repeatedIds ??= new BloomFilter(survey.records)).add(idSum);
    if (id) (ids ??= new BloomFilter(survey.records)).add(idSum);
    if (time > now && future.count++ === 0) Object.assign(future, { place: describe(''), time });
    if (time <= now && time > newest) newest = time;
    const key = time > now ? FUTURE : time;
    const head = `${row.file} ${Number(byRecord)} ${checksum} ${idSum} ${happened === key ? '' : happened}`;
    sorter.add({ key, text: `${head}\t${text}` });
    hash.update(time + text);
    widen(fileSpans, row.file, happened);
    widen(daySpans, happened.slice(0, 10), happened);
    kinds.add(byRecord);
  }
  rows.close();
  // A few are a clock that was wrong. Most are a zone or an order of dates that is.
  if (future.count * 2 > count && ++faults <= LISTED_PROBLEMS)
    problems.push(future.place + inTheFuture(future.time));
  if (faults > problems.length) problems.push(`And ${counted(faults - problems.length, 'more problem')}.`);
  if (faults > 0) {
    sorter.close();
    throw new AuditError('BAD_USER_INPUT', `${problems.join('\n')}\nNothing was imported.`);
  }
  for (const { first, count } of misfits.values()) {
    options.notice(
      `${first} That field is left empty in ${counted(count, 'event')}, and ${quote(RAW)} keeps the value.`,
    );
  }
  const kept = `Such times are kept in "timestamp", in ${counted(future.count, 'event')}.`;
  if (future.count > 0) options.notice(`${future.place}${future.time} is in the future. ${kept}`);

  const hasTimeless = daySpans.delete('');
  return {
    count,
    fileSpans,
    daySpans: [...daySpans.values()],
    hasTimeless,
    checksums,
    repeatedIds,
    checksumOf,
    kinds: [...kinds],
    hasMisfits: misfits.size > 0,
    hasFuture: future.count > 0,
    digest: hash.hex(),
    *all() {
      for (const { key, text } of sorter.sorted()) {
        const tab = text.indexOf('\t');
        const [file, byRecord, checksum, idSum, happened] = text.slice(0, tab).split(' ');
        yield {
          time: key === FUTURE ? newest : key,
          happened: happened || key,
          text: text.slice(tab + 1),
          file: Number(file),
          checksum: Number(checksum),
          idSum: Number(idSum),
          byRecord: byRecord === '1',
        };
      }
    },
    close: sorter.close,
  };
}
