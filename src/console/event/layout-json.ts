export interface JsonPiece {
  readonly kind: 'key' | 'string' | 'literal' | 'punctuation';
  readonly text: string;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;
const LONGEST = 200_000;
const DEEPEST_INDENT = 24;

/**
 * Indents a JSON object or array. Undefined for any other text, and for one too long to draw quickly. Tokens
 * are kept as they were logged: parsing and printing would round long numbers and drop repeated keys.
 */
export function layOutJson(text: string): JsonPiece[] | undefined {
  if (text.length > LONGEST || !/^\s*[{[]/.test(text) || !isJson(text)) return undefined;
  const tokens = text.match(TOKEN)!;
  let depth = 0;
  const newLine = () => `\n${'  '.repeat(Math.min(depth, DEEPEST_INDENT))}`;
  return tokens.map((token, at): JsonPiece => {
    if (token.startsWith('"')) return { kind: tokens[at + 1] === ':' ? 'key' : 'string', text: token };
    if (/^[\w-]/.test(token)) return { kind: 'literal', text: token };
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') {
      depth--;
      return { kind: 'punctuation', text: newLine() + token };
    }
    const after = token === ':' ? ' ' : token.length === 1 ? newLine() : '';
    return { kind: 'punctuation', text: token + after };
  });
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
