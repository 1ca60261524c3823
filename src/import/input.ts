import { createHash } from 'node:crypto';
import { AuditError, quote } from '../errors.js';
import type { Instant } from '../query/fields.js';
import { counted } from '../wording.js';
import { createConverter, type ConvertOptions } from './plan/convert.js';
import type { Plan } from './plan/plan.js';
import { readRecords } from './formats/read.js';
import { placeOf, type ReadOptions } from './formats/reading.js';
import { decodeRow, encodeRow } from './plan/row.js';
import { createScratch } from './scratch.js';
import { createSorter, type Keyed } from './sorter.js';
import { bytesOf, type Source } from './formats/sources.js';
import { createSurveyor, type Survey, type SurveyOptions } from './plan/survey.js';

/** Events in the order of their times. The key is the time, or empty, and the text is the fields as JSON. */
export interface Events {
  readonly count: number;
  all(): Iterable<Keyed>;
}

export interface CheckedEvents extends Events {
  /** Undefined unless every event has a time. */
  readonly span: { readonly first: Instant; readonly last: Instant } | undefined;
  /** Names this very list of events. */
  readonly digest: string;
}

/** The whole input, read once and kept on disk. */
export interface Input {
  readonly survey: Survey;
  /** Makes an event of each record, or throws an error that lists what is wrong. It may be called once. */
  check(plan: Plan, options: ConvertOptions, onProgress: (records: number) => void): CheckedEvents;
}

export interface InputOptions extends ReadOptions, SurveyOptions {
  notice(text: string, file: string): void;
  onProgress(bytes: number): void;
}

const LISTED_PROBLEMS = 10;
const PROGRESS_STEP = 4096;

export async function readInput(sources: readonly Source[], options: InputOptions): Promise<Input> {
  const rows = createScratch();
  const surveyor = createSurveyor(options, (row) => rows.add(encodeRow(row)));
  let read = 0;
  for (const source of sources) {
    const { file } = source;
    const reading = { ...options, file, notice: (text: string) => options.notice(text, file) };
    const bytes = bytesOf(source, (length) => options.onProgress((read += length)));
    let records = 0;
    for await (const items of readRecords(bytes, reading)) {
      surveyor.add(file, items);
      records += items.length;
    }
    if (records === 0 && sources.length > 1) reading.notice('It holds no records.');
  }
  const survey = surveyor.finish();

  function check(plan: Plan, settings: ConvertOptions, onProgress: (records: number) => void): CheckedEvents {
    const convert = createConverter(plan, settings);
    const sorter = createSorter();
    const hash = createHash('sha256');
    const problems: string[] = [];
    let [count, faults, timeless, first, last] = [0, 0, 0, '~', ''];
    for (const line of rows.read(rows.cut())) {
      const row = decodeRow(line);
      const { time = '', text } = convert(row, (problem, where) => {
        if (++faults > LISTED_PROBLEMS) return;
        const place = placeOf(survey.files[row.file]!, row.line, row.ordinal);
        problems.push(`${place}${where === undefined ? '' : `, ${quote(where)}`}: ${problem}`);
      });
      if (++count % PROGRESS_STEP === 0) onProgress(count);
      if (faults > 0) continue;
      sorter.add({ key: time, text });
      hash.update(time + text);
      if (time === '') timeless++;
      if (time < first) first = time;
      if (time > last) last = time;
    }
    rows.close();
    if (faults > problems.length) problems.push(`And ${counted(faults - problems.length, 'more problem')}.`);
    if (faults > 0) throw new AuditError('BAD_USER_INPUT', `${problems.join('\n')}\nNothing was imported.`);
    return {
      count,
      span: timeless ? undefined : { first, last },
      digest: hash.digest('hex'),
      all: sorter.sorted,
    };
  }

  return { survey, check };
}
