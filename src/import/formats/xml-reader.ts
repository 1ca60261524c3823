import { SaxesParser } from 'saxes';
import { DEEPEST } from './json-builder.js';
import { addMember, type JsonObject } from './json-value.js';
import { MAX_RECORD_LENGTH, unreadable, type Item, type Reading } from './reading.js';

/**
 * Reads each element of Windows' or MySQL's logs, or that `--records` names, as a record. Attributes and children are its
 * keys. What lies around the records does not count, so they need no root, or one that is still open.
 */
export async function* readXml(texts: AsyncIterable<string>, reading: Reading): AsyncGenerator<Item[]> {
  const known = ['Event', 'AUDIT_RECORD'];
  const wanted = reading.records ? [reading.records] : known;
  const parser = new SaxesParser({ fragment: true, xmlns: false });
  const open: { name: string; members: JsonObject; text: string }[] = [];
  const items: Item[] = [];
  let [line, ordinal, held] = [1, 0, 0];

  parser.on('opentag', ({ name, attributes }) => {
    if (open.length === 0 && !wanted.includes(name)) return;
    if (open.length === 0) line = parser.line;
    if (open.length === DEEPEST)
      throw unreadable(reading, line, `The XML nests over ${DEEPEST} levels deep.`);
    open.push({ name, members: { ...attributes }, text: '' });
  });
  const addText = (text: string): void => void (open.length > 0 && (open.at(-1)!.text += text));
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    if (open.length === 0) return;
    const { name, members, text } = open.pop()!;
    const keys = Object.keys(members).join();
    const parent = open.at(-1)?.members;
    // Windows writes each of an event's values as `<Data Name="key">`.
    if (parent && name === 'Data' && keys === 'Name')
      return void addMember(parent, members.Name as string, text);
    if (text.trim() && (keys || !parent)) members['#text'] = text;
    if (parent) return void addMember(parent, name, keys ? members : text.trim() && text);
    items.push({
      line,
      ordinal: ++ordinal,
      record: known.includes(name) ? { [name]: members } : members,
      untyped: true,
    });
    held = 0;
  });
  parser.on('error', ({ message }) => {
    // Windows writes control characters that XML forbids.
    if (open.length > 0 && !/disallowed character\.|malformed character/.test(message))
      throw unreadable(reading, parser.line, `This is not valid XML: ${message.replace(/^[\d:]+ /, '')}`);
  });

  for await (const text of texts) {
    parser.write(text);
    if ((held += text.length) > MAX_RECORD_LENGTH) break;
    yield items.splice(0);
  }
  if (held > MAX_RECORD_LENGTH && ordinal > 0)
    throw unreadable(reading, line, 'A record is far too large for an event.');
  if (open.length > 0)
    throw unreadable(reading, line, 'The XML ends in the middle of a record. Was it cut short?');
  if (ordinal === 0)
    throw unreadable(
      reading,
      undefined,
      `It is XML or HTML with no <${wanted[0]}>. Name the records' element with --records.`,
    );
}
