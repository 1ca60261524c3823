import { printKey } from '../query/json/path.js';
import { applied, type Edit, redaction } from './edits.js';
import { isHeaderName, isSecretValue, type Secrecy, type SecretKeys } from './keys.js';
import { REDACTED } from './rules.js';
import { closingQuote, escapedEdits, unescaped } from './strings.js';

interface Value {
  readonly start: number;
  readonly end: number;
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
  /** In an object, the key whose value comes next. */
  key?: string | undefined;
  /** The last key as paths show it: a key may have a secret in it too. */
  step?: string;
  /** A secret key that stands in it as a string value, and so names another value. */
  name?: { readonly text: string; readonly secrecy: Secrecy } | undefined;
  /** The values that such a name would be the name of. */
  named?: { readonly value: Value; readonly path: string }[] | undefined;
  /** Its `from` and `to`. They are values in `{ field, from, to }`, but people or addresses beside a `name` or a `path`. */
  ends?: Container['named'];
  isOfField?: boolean;
}

/** The keys of `{ name, value }`, of `{ field, old, new }` and of a JSON Patch. */
const NAME_KEY =
  /^(?:name|key|header|field|attribute|property|path|(?:header|field|parameter)_?(?:name|key))$/i;
const VALUE_KEY = /^(?:(?:old|new|previous|header|field|parameter)?_?values?|old|new|before|after)$/i;
const FIELD_KEY = /^(?:field|attribute|property)/i;
/** Lists in which names and values take turns. */
const HEADER_LIST = /^(?:raw_?)?(?:headers|trailers)$/i;
const LITERAL = /-?\d[\d.eE+-]*(?![^\s,\]}])|(?:true|false|null)\b/y;
/** Below this, a value goes by the path of what holds it. */
const MAX_PATH_LENGTH = 512;

/** The path of the value that a container is at. */
function pathIn(container: Container | undefined): string {
  if (container?.step === undefined) return container?.path ?? '';
  const path = `${container.path}.${printKey(container.step)}`;
  return path.length > MAX_PATH_LENGTH ? container.path : path;
}

/** Finds the secrets in the JSON that a text is or holds. It keeps its own stack, since events choose how deep they nest. */
export class JsonScanner {
  private readonly open: Container[] = [];

  constructor(
    private readonly text: string,
    private readonly keys: SecretKeys,
    /** The secrets in the content of a string or number that stands at this place, in order and apart. */
    private readonly within: (content: string, start: number, end: number) => Edit[],
    /** Where it puts what it finds, in no order. */
    private readonly edits: Edit[],
  ) {}

  /** Reads the value that starts at `from`. Returns its end, or the place where the text ends or stops being JSON. */
  scan(from: number): number {
    const { text, open } = this;
    let at = from;
    let keyStart = from;
    do {
      const char = text[at]!;
      const container = open.at(-1);
      if (char === '"') {
        if (container?.key === undefined) keyStart = at;
        at = this.readString(at, container);
      } else if (char === '{' || char === '[') {
        open.push({ start: at++, path: pathIn(container), isList: char === '[', length: 0 });
      } else if (char === '}' || char === ']') this.close(++at);
      else if (char === ',' || char === ':' || char <= ' ') at++;
      else {
        LITERAL.lastIndex = at;
        if (!LITERAL.test(text)) {
          // A key that has no value yet is left to be read as plain text: `{"password"=>"…"}`.
          if (container?.key !== undefined) at = keyStart;
          break;
        }
        const value = { start: at, end: (at = LITERAL.lastIndex) };
        if (this.within(text.slice(value.start, at), value.start, at).length > 0)
          this.mask(value, { anyType: true });
        this.add(value);
      }
    } while (open.length > 0 && at < text.length);

    at = Math.min(at, text.length);
    while (open.length > 0) this.close(at);
    return at;
  }

  /** Returns where the string ends, which is past the text if it has no closing quote. */
  private readString(start: number, container: Container | undefined): number {
    const end = closingQuote(this.text, start) + 1;
    const source = this.text.slice(start + 1, end - 1);
    const content = unescaped(source);
    const found = this.within(content, start, end);
    const isKey = container && !container.isList && container.key === undefined;
    if (isKey) {
      container.key = content;
      container.step = found.length > 0 ? applied(content, found) : content;
    }
    if (found.length > 0)
      for (const edit of escapedEdits(found, source, start + 1, pathIn(container))) this.edits.push(edit);
    if (!isKey) this.add({ start, end, content });
    return end;
  }

  private close(end: number): void {
    const { start, name, named, ends, isOfField } = this.open.pop()!;
    if (name)
      for (const { value, path } of [named ?? [], (isOfField && ends) || []].flat())
        this.mask(value, name.secrecy, path);
    this.add({ start, end });
  }

  private add(value: Value): void {
    const container = this.open.at(-1);
    if (!container) return;
    if (container.isList) this.addToList(container, value);
    else this.addToObject(container, value);
    container.length++;
  }

  private addToObject(object: Container, value: Value): void {
    const { key = '' } = object;
    const secrecy = this.keys.secrecyOf(key);
    if (secrecy) this.mask(value, secrecy);
    else if (VALUE_KEY.test(key)) (object.named ??= []).push({ value, path: pathIn(object) });
    else if (key === 'from' || key === 'to') (object.ends ??= []).push({ value, path: pathIn(object) });
    else if (!object.name && NAME_KEY.test(key)) {
      object.name = this.nameIn(value);
      object.isOfField = FIELD_KEY.test(key);
    }
    object.key = undefined;
  }

  private addToList(list: Container, value: Value): void {
    const { name, length, path } = list;
    const outer = this.open.at(-2);
    if (name && isValueAfter(name.text, value, length, outer?.key)) this.mask(value, name.secrecy);
    // A list of two in a list is a pair, which is known only at its end.
    const mayBePair = length === 1 && name && outer?.isList;
    list.named = mayBePair ? [{ value, path }] : undefined;
    if (!mayBePair) list.name = this.nameIn(value);
  }

  private nameIn({ content = '' }: Value): Container['name'] {
    // A sentence may end in "password" too.
    const secrecy = /^[^\s=:]+$/.test(content) && this.keys.secrecyOf(content);
    return secrecy ? { text: content, secrecy } : undefined;
  }

  private mask({ start, end, content }: Value, secrecy: Secrecy, path = pathIn(this.open.at(-1))): void {
    const isString = content !== undefined;
    if (!isSecretValue(secrecy, content ?? this.text.slice(start, end), isString)) return;
    this.edits.push(
      isString ? redaction(start + 1, end - 1, path) : { start, end, text: `"${REDACTED}"`, path },
    );
  }
}

/** Whether an element of a list is the value of the name before it. In `["password","email"]` it is not. */
function isValueAfter(name: string, { content }: Value, index: number, keyOfList = ''): boolean {
  if (HEADER_LIST.test(keyOfList)) return index % 2 === 1;
  if (content === undefined) return false;
  if (name.startsWith('--')) return !content.startsWith('-');
  return index % 2 === 1 && isHeaderName(name) && !/^[A-Za-z_*-]*\d{0,2}$/.test(content);
}
