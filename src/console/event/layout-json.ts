interface Piece {
  readonly kind: 'key' | 'string' | 'literal' | 'punctuation';
  readonly text: string;
}

export interface JsonLine {
  /** In spaces. */
  readonly indent: number;
  readonly pieces: Piece[];
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;
const LONGEST = 200_000;
const DEEPEST_INDENT = 24;

/**
 * Indents a JSON object or array. Undefined for any other text, and for one too long to draw quickly. Tokens
 * are kept as they were logged: parsing and printing would round long numbers and drop repeated keys.
 */
export function layOutJson(text: string): JsonLine[] | undefined {
  if (text.length > LONGEST || !/^\s*[{[]/.test(text) || !isJson(text)) return undefined;
  const tokens = text.match(TOKEN)!;
  const lines: JsonLine[] = [];
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    const closes = token === '}' || token === ']';
    if (closes) depth--;
    if (closes || at === 0 || ['{', '[', ','].includes(tokens[at - 1]!)) {
      lines.push({ indent: Math.min(2 * depth, DEEPEST_INDENT), pieces: [] });
    }
    lines.at(-1)!.pieces.push({ kind: kindOf(token, tokens[at + 1]), text: token === ':' ? ': ' : token });
    if (token === '{' || token === '[') depth++;
  }
  return lines;
}

export function textOf({ indent, pieces }: JsonLine): string {
  return ' '.repeat(indent) + pieces.map(({ text }) => text).join('');
}

function kindOf(token: string, next: string | undefined): Piece['kind'] {
  if (token.startsWith('"')) return next === ':' ? 'key' : 'string';
  return /^[\w-]/.test(token) ? 'literal' : 'punctuation';
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
