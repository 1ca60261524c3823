import { AuditError, quote } from '../errors.js';
import { counted } from '../wording.js';
import { BloomFilter } from './bloom-filter.js';
import type { CheckedEvents } from './events.js';
import { createChecksum } from './log/identity.js';
import { RAW } from './names.js';
import { widen, type Span } from './time/spans.js';
import { createConverter, type ConvertOptions } from './plan/convert.js';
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

export async function readInput(sources: readonly Source[], options: InputOptions): Promise<Input> {
  const rows = options.platform.createScratch();
  const surveyor = createSurveyor(options, (row) => rows.add(encodeRow(row)));
  const pause = createPause(options.signal);
  const formats = new Set<string>();
  let read = 0;
  try {
    for (const { file, open } of sources) {
      const notice = (text: string): void => options.notice(text, file);
      const bytes = open((length) => options.onProgress((read += length)));
      let records = 0;
      for await (const items of readRecords(bytes, {
        ...options,
        file,
        notice,
        onFormat: (format) => formats.add(format),
      })) {
        surveyor.add(file, items);
        records += items.length;
        await pause();
      }
      if (records === 0 && sources.length > 1) notice('It holds no records.');
    }
    const survey = { ...surveyor.finish(), formats };
    return {
      survey,
      check: (...args) => check({ survey, rows, platform: options.platform, pause }, ...args),
    };
  } catch (error) {
    rows.close();
    throw error;
  }
}

async function check(
  {
    survey,
    rows,
    platform,
    pause,
  }: { survey: Survey; rows: Scratch; platform: Platform; pause: () => Promise<void> },
  plan: Plan,
  options: ConvertOptions,
  onProgress: (records: number) => void,
): Promise<CheckedEvents> {
  const convert = createConverter(plan, survey.years, options);
  const checksumOf = createChecksum({ plan, survey });
  const checksums = new BloomFilter(survey.records);
  const sorter = createSorter(platform.createScratch());
  const hash = platform.createHash();
  const problems: string[] = [];
  const misfits = new Map<string, { first: string; count: number }>();
  const [fileSpans, daySpans] = [new Map<number, Span>(), new Map<string, Span>()];
  const kinds = new Set<boolean>();
  let [count, faults] = [0, 0];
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

  for (const line of rows.read(rows.cut())) {
    row = decodeRow(line);
    const { time, happened, fields, text, byRecord } = convert(row, complain, onMisfit);
    if (++count % PROGRESS_STEP === 0) {
      onProgress(count);
      await pause();
    }
    if (faults > 0) continue;
    const checksum = checksumOf(happened, fields, byRecord);
    checksums.add(checksum);
    sorter.add({
      key: time,
      text: `${row.file} ${Number(byRecord)} ${checksum} ${happened === time ? '' : happened}\t${text}`,
    });
    hash.update(time + text);
    widen(fileSpans, row.file, happened);
    widen(daySpans, happened.slice(0, 10), happened);
    kinds.add(byRecord);
  }
  rows.close();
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

  const hasTimeless = daySpans.delete('');
  return {
    count,
    fileSpans: [...fileSpans.values()],
    daySpans: [...daySpans.values()],
    hasTimeless,
    checksums,
    checksumOf,
    kinds: [...kinds],
    hasMisfits: misfits.size > 0,
    digest: hash.hex(),
    *all() {
      for (const { key: time, text } of sorter.sorted()) {
        const tab = text.indexOf('\t');
        const [file, byRecord, checksum, happened] = text.slice(0, tab).split(' ');
        yield {
          time,
          happened: happened || time,
          text: text.slice(tab + 1),
          file: Number(file),
          checksum: Number(checksum),
          byRecord: byRecord === '1',
        };
      }
    },
    close: sorter.close,
  };
}
