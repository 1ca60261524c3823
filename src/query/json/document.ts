import { storable } from '../text.js';

export type JsonNode = null | boolean | number | string | JsonNode[] | { [key: string]: JsonNode };

/** Parsed JSON that has lost no digit. */
export interface JsonDocument {
  /** Each number in it is an index into `numbers`. */
  readonly root: JsonNode;
  /** As they are spelt in the text. */
  readonly numbers: readonly string[];
}

const QUOTE = 34;
const BACKSLASH = 92;
const NUMBER = /[\d.eE+-]+/y;

/** Whether a string starts as one that holds JSON does. */
export function opensJson(text: string): boolean {
  return text[0] === '{' || text[0] === '[';
}

/** What a string holds, or undefined if that is not JSON. Its numbers are rounded. */
export function heldJson(text: string): JsonNode | undefined {
  if (!opensJson(text)) return undefined;
  try {
    return JSON.parse(text) as JsonNode;
  } catch {
    return undefined;
  }
}

/** Takes text that is known to parse. */
export function documentOf(json: string): JsonDocument {
  const numbers: string[] = [];
  let numbered = '';
  let copied = 0;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(json, at);
    else if (code === 45 || (code >= 48 && code <= 57)) {
      NUMBER.lastIndex = at;
      numbered += json.slice(copied, at) + (numbers.push(NUMBER.exec(json)![0]) - 1);
      copied = NUMBER.lastIndex;
      at = copied - 1;
    }
  }
  return { root: JSON.parse(numbered + json.slice(copied)) as JsonNode, numbers };
}

/** The strings and keys that read otherwise than they are stored, decoded. None if the text holds no JSON. */
export function escapedStrings(text: string): string[] {
  let escape = opensJson(text) ? text.indexOf('\\') : -1;
  if (escape < 0 || heldJson(text) === undefined) return [];
  const strings: string[] = [];
  while (escape >= 0) {
    const start = text.lastIndexOf('"', escape);
    const end = closingQuote(text, start) + 1;
    strings.push(storable(JSON.parse(text.slice(start, end)) as string));
    escape = text.indexOf('\\', end);
  }
  return strings;
}

function closingQuote(json: string, opening: number): number {
  for (let at = json.indexOf('"', opening + 1); ; at = json.indexOf('"', at + 1)) {
    let run = at;
    while (json.charCodeAt(run - 1) === BACKSLASH) run--;
    if ((at - run) % 2 === 0) return at;
  }
}
