import { quote } from '../../errors.js';
import { listOf } from '../../wording.js';
import { createJsonBuilder } from './json-builder.js';
import { isObject, jsonText, type Json, type JsonObject } from './json-value.js';
import { isBlank } from './line-breaks.js';
import { MAX_RECORD_LENGTH, unreadable, type Item, type Reading } from './reading.js';
import { isKeyedById, recordsPath } from './wrapper.js';

/** An object of more characters than this is too large for an event, so its open list must hold the records. */
const SURELY_A_WRAPPER = 2 * 1024 * 1024;

const AFTER_LINE_BREAK = /(?<=\n|\r(?!\n))/;

/** Reads lists, wrapper objects and plain records, any number of them, holding few records at a time. */
export async function* readJson(texts: AsyncIterable<string>, reading: Reading): AsyncGenerator<Item[]> {
  const builder = createJsonBuilder(reading);
  const { finished, open, lines } = builder;
  const given = reading.records === '.' ? null : reading.records?.split('.');
  const chosen = new WeakMap<object, string[]>();
  let items: Item[] = [];
  let [line, ordinal, held, values] = [1, 0, 0, 0];

  function emit(records: readonly Json[]): void {
    for (const record of records) {
      ordinal++;
      held = 0;
      if (!isObject(record)) {
        throw unreadable(
          reading,
          undefined,
          `Record ${ordinal} is ${quote(jsonText(record))}, not a JSON object.`,
        );
      }
      items.push({ line: lines.get(record)!, ordinal, record });
    }
  }

  function finish(value: Json, alone: boolean): void {
    values++;
    if (!isObject(value)) return emit(value as Json[]);
    const path = given === undefined ? (chosen.get(value) ?? recordsPath(value, alone)) : given;
    if (path) return emit(unwrap(value, path));
    if (alone && given === undefined && isKeyedById(value)) {
      throw unreadable(
        reading,
        undefined,
        `Its records are in an object, not a list. Pipe it through jq -c '.[]'.`,
      );
    }
    emit([value]);
  }

  function unwrap(wrapper: JsonObject, path: readonly string[]): Json[] {
    const others: string[] = [];
    let list: Json | undefined = wrapper;
    for (const key of path) {
      if (isObject(list)) others.push(...Object.keys(list).filter((other) => other !== key));
      list = isObject(list) ? list[key] : undefined;
    }
    const name = quote(path.join('.'));
    if (!Array.isArray(list)) throw unreadable(reading, lines.get(wrapper), `There is no list at ${name}.`);
    if (others.length > 0) {
      const left = `What lies around them was not imported: ${listOf(others.map(quote))}.`;
      reading.notice(`The records are those in ${name}. ${left} Use --records to choose others.`);
    }
    return list;
  }

  /** Takes the finished records out of the list that is still open. */
  function drain(): void {
    const depth = open.findIndex(({ value }) => Array.isArray(value));
    if (depth < 0) return;
    const root = open[0]!.value;
    const path = open.slice(1, depth + 1).map(({ key }) => key);
    if (given === undefined && held > SURELY_A_WRAPPER && !chosen.has(root)) chosen.set(root, path);
    const wanted = depth === 0 ? path : (given ?? chosen.get(root));
    if (!wanted) return;
    const list = open[depth]!.value as Json[];
    const whole = list.splice(0, list.length - (depth + 1 < open.length ? 1 : 0));
    if (wanted.join('.') === path.join('.')) emit(whole);
    else if (whole.length > 0) held = 0;
  }

  /** One resource may hold all the log records of a large OTLP file, two lists further down. */
  function drainOtlp(): void {
    const [, resources, part, scopes, group, records] = open;
    if (resources?.key !== 'resourceLogs' || scopes?.key !== 'scopeLogs' || records?.key !== 'logRecords')
      return;
    if (!('resource' in part!.value && 'scope' in group!.value) || held <= SURELY_A_WRAPPER) return;
    const list = records.value as Json[];
    const logRecords = list.splice(0, list.length - (open.length > 6 ? 1 : 0));
    const earlier = (scopes.value as Json[]).splice(0, (scopes.value as Json[]).length - 1);
    const record = { ...part!.value, scopeLogs: [...earlier, { ...group!.value, logRecords }] } as JsonObject;
    lines.set(record, lines.get(part!.value)!);
    if (logRecords.length + earlier.length > 0) emit([record]);
  }

  /** A server that is still writing has not ended its list of records. Any other open value was cut short. */
  function closeOpenList(): void {
    const depth = open.findIndex(({ value }) => Array.isArray(value));
    if (depth < 0 || depth !== open.length - 1) return;
    const root = open[0]!.value;
    const path = open.slice(1).map(({ key }) => key);
    if (
      isObject(root) &&
      (given ?? chosen.get(root) ?? recordsPath(root, values === 0))?.join() !== path.join()
    )
      return;
    builder.write(`]${'}'.repeat(depth)}`, line);
    reading.notice('Its list of records is still open. If it was cut short, import the whole of it later.');
  }

  for await (const text of texts) {
    for (const piece of text.split(AFTER_LINE_BREAK)) {
      const outside = open.length === 0;
      if (!outside || !isBlank(piece)) builder.write(outside ? piece.replace(/^\ufeff/, '') : piece, line);
      if (piece.endsWith('\n') || piece.endsWith('\r')) line++;
    }
    held += text.length;
    // The first value waits until it is known whether another follows.
    if (values + finished.length + open.length > 1)
      for (const value of finished.splice(0)) finish(value, false);
    drain();
    drainOtlp();
    if (held > MAX_RECORD_LENGTH) {
      throw unreadable(
        reading,
        line,
        'A record is far too large for an event. If it holds the records, use --records.',
      );
    }
    if (items.length > 0) yield items;
    items = [];
  }
  closeOpenList();
  builder.end();
  for (const value of finished) finish(value, values === 0 && finished.length === 1);
  yield items;
}
