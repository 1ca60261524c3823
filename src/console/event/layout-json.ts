import { pathWithin } from '../../query/hints/complete.js';
import { heldJson } from '../../query/json/document.js';
import { printKey } from '../../query/json/path.js';
import { printTerm } from '../../query/print.js';
import { storable } from '../../query/text.js';
import { tokenize } from '../../query/tokens.js';

export interface Piece {
  readonly kind: 'key' | 'string' | 'literal' | 'punctuation';
  readonly text: string;
}

export interface JsonLine {
  /** In spaces. */
  readonly indent: number;
  readonly depth: number;
  readonly pieces: Piece[];
  /** The line that opens the object or list which this one is in, or which it closes. -1 for the first. */
  readonly parent: number;
  /** On a line that opens an object or list: the line that closes it. */
  end?: number;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;
const LONGEST = 200_000;
const DEEPEST_INDENT = 24;
const MOST_ELEMENT_TERMS = 8;

/**
 * Indents a JSON object or array. Undefined for any other text, and for one too long to draw quickly. Tokens
 * are kept as they were logged: parsing and printing would round long numbers and drop repeated keys.
 */
export function layOutJson(text: string, longest = LONGEST): JsonLine[] | undefined {
  if (text.length > longest || heldJson(text.trimStart()) === undefined) return undefined;
  const tokens = text.match(TOKEN)!;
  const lines: JsonLine[] = [];
  const open: number[] = [];
  for (const [at, token] of tokens.entries()) {
    const closes = token === '}' || token === ']';
    const parent = open.at(-1) ?? -1;
    if (closes) lines[open.pop()!]!.end = lines.length;
    if (closes || at === 0 || ['{', '[', ','].includes(tokens[at - 1]!)) {
      lines.push({
        indent: Math.min(2 * open.length, DEEPEST_INDENT),
        depth: open.length,
        pieces: [],
        parent,
      });
    }
    lines.at(-1)!.pieces.push({ kind: kindOf(token, tokens[at + 1]), text: token === ':' ? ': ' : token });
    if (token === '{' || token === '[') open.push(lines.length - 1);
  }
  return lines;
}

export function textOf({ indent, pieces }: JsonLine): string {
  return ' '.repeat(indent) + pieces.map(({ text }) => text).join('');
}

/** What a key, string or literal stands for, as a query compares it. */
export function decoded({ kind, text }: Piece): string {
  return kind === 'key' || kind === 'string' ? storable(JSON.parse(text) as string) : text;
}

/** The value on a line, unless that is an object or a list. */
export function leafOf({ pieces }: JsonLine): Piece | undefined {
  return pieces.find(({ kind }) => kind === 'string' || kind === 'literal');
}

/** The path to a line, as a query spells it. A query searches through lists, so they add no step. */
export function pathTo(field: string, lines: readonly JsonLine[], index: number): string {
  const steps: string[] = [];
  for (let line = lines[index]; line; line = lines[line.parent]) {
    if (line.pieces[0]!.kind === 'key') steps.push(printKey(decoded(line.pieces[0]!)));
  }
  return [field, ...steps.reverse()].join('.');
}

/**
 * The term for the nearest element of a list that a line is in, as `new.targets[type=doc id=2]`. Of a large element it
 * has the line's own value and the first few others. Undefined unless that element is an object.
 */
export function elementTerm(field: string, lines: readonly JsonLine[], index: number): string | undefined {
  const opens = (at: number, bracket: string) => lines[at]?.pieces.at(-1)!.text === bracket;
  let element = lines[index]!.parent;
  while (element >= 0 && !(opens(element, '{') && opens(lines[element]!.parent, '[')))
    element = lines[element]!.parent;
  if (element < 0) return undefined;

  const list = pathTo(field, lines, element);
  const termAt = (at: number) => {
    const leaf = leafOf(lines[at]!);
    return leaf && printTerm(pathWithin(list, pathTo(field, lines, at))!, '=', decoded(leaf));
  };
  const own = termAt(index);
  const terms = new Set<string>();
  for (let at = element + 1; at < lines[element]!.end! && terms.size < MOST_ELEMENT_TERMS; at++) {
    const term = termAt(at);
    if (term) terms.add(term);
  }
  const whole = own && `${list}[${[...terms.add(own)].join(' ')}]`;
  // A value such as `a].b` makes the brackets read as an index.
  return whole && tokenize(whole, [])[1]?.text === '[' ? whole : undefined;
}

function kindOf(token: string, next: string | undefined): Piece['kind'] {
  if (token.startsWith('"')) return next === ':' ? 'key' : 'string';
  return /^[\w-]/.test(token) ? 'literal' : 'punctuation';
}
