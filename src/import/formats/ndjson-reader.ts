import { quote } from '../../errors.js';
import { parseExactly, parseJson, parseQuickly } from './json-parse.js';
import { isObject } from './json-value.js';
import { linesOf } from './lines.js';
import { unreadable, type Item, type Reading } from './reading.js';

export async function* readNdjson(
  texts: AsyncIterable<string>,
  torn: ReadonlySet<number>,
  reading: Reading,
): AsyncGenerator<Item[]> {
  for await (const lines of linesOf(texts, reading)) {
    const items: Item[] = [];
    for (const { line, text } of lines) {
      const parsed = parseQuickly(text);
      if (!parsed && torn.has(line) && parseJson(text) === undefined) {
        reading.notice(`Zero bytes cut line ${line} short, so it was left out: ${quote(text)}.`);
        continue;
      }
      for (const record of parsed ?? parseExactly(text, line, reading)) {
        if (!isObject(record)) throw unreadable(reading, line, `${quote(text)} is not a JSON object.`);
        items.push({ line, record, text: parsed && text.trim() });
      }
    }
    yield items;
  }
}
