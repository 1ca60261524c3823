import { printKey } from '../query/json/path.js';
import { applied, type Edit, redaction } from './edits.js';
import { isHeaderName, isSecretValue, type Secrecy, type SecretKeys } from './keys.js';
import { REDACTED } from './rules.js';
import { closingQuote, escapedEdits, unescaped } from './strings.js';

export interface Finder extends Pick<SecretKeys, 'secrecyOf'> {
  /** The secrets in the content of a string or the digits of a number, in order and apart. */
  within(text: string): Edit[];
}

interface Value {
  readonly start: number;
  readonly end: number;
  readonly path: string;
  /** Only a string has this. */
  readonly content?: string;
}

/** An object or list that is open. */
interface Container {
  readonly start: number;
  readonly path: string;
  readonly isList: boolean;
  /** How many values it has had. */
  length: number;
  /** In an object, the key whose value comes next, and that value's path. */
  key?: string | undefined;
  keyPath: string;
  /** A secret key that stands in it as a string value, and so names another value. */
  name?: { readonly text: string; readonly secrecy: Secrecy } | undefined;
  /** The values that such a name would be the name of. */
  readonly named: Value[];
}

/** The keys of `{ name, value }`, of `{ field, old, new }` and of a JSON Patch. */
const NAME_KEY =
  /^(?:name|key|header|field|attribute|property|path|(?:header|field|parameter)_?(?:name|key))$/i;
const VALUE_KEY = /^(?:(?:old|new|previous|header|field|parameter)?_?values?|old|new|from|to|before|after)$/i;
/** Lists in which names and values take turns. */
const HEADER_LIST = /^(?:raw_?)?(?:headers|trailers)$/i;
const LITERAL = /-?\d[\d.eE+-]*(?![^\s,\]}])|(?:true|false|null)\b/y;
/** Below this, a value goes by the path of what holds it. */
const MAX_PATH_LENGTH = 512;

/**
 * Adds to `edits` the secrets in the JSON value that starts at `from`. Returns where it stopped: at the value's end, or
 * where the text ends or stops being JSON. It keeps its own stack, since events choose how deep their values nest.
 */
export function scanJson(text: string, from: number, finder: Finder, edits: Edit[]): number {
  const open: Container[] = [];

  function maskValue({ start, end, path, content }: Value, secrecy: Secrecy): void {
    if (!isSecretValue(secrecy, content ?? text.slice(start, end), content !== undefined)) return;
    edits.push(
      content === undefined
        ? { start, end, text: `"${REDACTED}"`, path }
        : redaction(start + 1, end - 1, path),
    );
  }

  function addToObject(object: Container, value: Value): void {
    const { key = '' } = object;
    const secrecy = finder.secrecyOf(key);
    if (secrecy) maskValue(value, secrecy);
    else if (VALUE_KEY.test(key)) object.named.push(value);
    else if (NAME_KEY.test(key)) object.name ??= nameIn(value);
    object.key = undefined;
  }

  function addToList(list: Container, value: Value): void {
    const { name } = list;
    if (name && isValueAfter(name.text, value, list)) maskValue(value, name.secrecy);
    // A list of two in a list is a pair, which is known only at its end.
    const mayBePair = list.length === 1 && name && open.at(-2)?.isList;
    if (mayBePair) list.named.push(value);
    else {
      list.named.length = 0;
      list.name = nameIn(value);
    }
  }

  /** Most lists of names, such as `["password","email"]`, hold no values. */
  function isValueAfter(name: string, { content }: Value, list: Container): boolean {
    if (HEADER_LIST.test(open.at(-2)?.key ?? '')) return list.length % 2 === 1;
    if (content === undefined) return false;
    if (name.startsWith('--')) return !content.startsWith('-');
    return isHeaderName(name) && !/^[A-Za-z_-]*$/.test(content);
  }

  function nameIn({ content }: Value): Container['name'] {
    // A sentence may end in "password" too.
    const secrecy = content !== undefined && /^[^\s=:]+$/.test(content) && finder.secrecyOf(content);
    return secrecy ? { text: content, secrecy } : undefined;
  }

  function add(value: Value): void {
    const container = open.at(-1);
    if (!container) return;
    (container.isList ? addToList : addToObject)(container, value);
    container.length++;
  }

  function close(end: number): void {
    const { start, path, name, named } = open.pop()!;
    if (name) for (const value of named) maskValue(value, name.secrecy);
    add({ start, end, path });
  }

  /** Returns where the string ends, which is past the text if it has no closing quote. */
  function readString(start: number, container: Container | undefined): number {
    const end = closingQuote(text, start) + 1;
    const source = text.slice(start + 1, end - 1);
    const content = unescaped(source);
    const found = finder.within(content);
    if (container && !container.isList && container.key === undefined) {
      container.key = content;
      // A key may be a secret itself, and paths are shown.
      const path = `${container.path}.${printKey(applied(content, found))}`;
      container.keyPath = path.length > MAX_PATH_LENGTH ? container.path : path;
    } else add({ start, end, path: container?.keyPath ?? '', content });
    if (found.length > 0)
      for (const edit of escapedEdits(found, source, start + 1, container?.keyPath ?? '')) edits.push(edit);
    return end;
  }

  let at = from;
  /** Where the last key began, while it has no value. */
  let keyStart = from;
  do {
    const char = text[at]!;
    const container = open.at(-1);
    const path = container?.keyPath ?? '';
    if (char === '"') {
      if (container?.key === undefined) keyStart = at;
      at = readString(at, container);
    } else if (char === '{' || char === '[') {
      open.push({ start: at++, path, isList: char === '[', length: 0, keyPath: path, named: [] });
    } else if (char === '}' || char === ']') close(++at);
    else if (', :\n\r\t'.includes(char)) at++;
    else {
      LITERAL.lastIndex = at;
      const literal = LITERAL.exec(text)?.[0];
      if (!literal) {
        // The key is read again as plain text, with its value: `{"password"=>"…"}`.
        if (container?.key !== undefined && keyStart > container.start) at = keyStart;
        break;
      }
      const value = { start: at, end: (at += literal.length), path };
      if (finder.within(literal).length > 0) maskValue(value, { anyType: true });
      add(value);
    }
  } while (open.length > 0 && at < text.length);

  at = Math.min(at, text.length);
  while (open.length > 0) close(at);
  return at;
}
