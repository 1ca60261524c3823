import { styleText } from 'node:util';
import stringWidth from 'string-width';

/** Controls, and characters that hide or reorder text. The joiners stay: emoji and Persian need them. */
const UNSAFE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const NAMED: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const graphemes = new Intl.Segmenter();

/** Spells out whatever a terminal would obey or hide. All text from a log, file or server goes through this. */
export function visible(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const hex = character.codePointAt(0)!.toString(16);
    if (hex.length <= 2) return NAMED[character] ?? `\\x${hex.padStart(2, '0')}`;
    return hex.length <= 4 ? `\\u${hex.padStart(4, '0')}` : `\\u{${hex}}`;
  });
}

/** JSON that is safe on a terminal. `JSON.stringify` alone lets C1 controls and direction marks through. */
export function visibleJson(value: unknown): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(UNSAFE, (character) => character.split('').map(escape).join(''));
}

/** Cuts visible text to a number of terminal cells, between whole characters, and marks the cut. */
export function cut(text: string, cells: number): string {
  if (cells === Infinity) return text;
  // A value may be a megabyte long, or one letter under a thousand accents.
  const head = text.slice(0, cells * 16);
  if (head === text && stringWidth(text) <= cells) return text;
  let kept = '';
  let room = cells - 1;
  for (const { segment } of graphemes.segment(head)) {
    room -= stringWidth(segment);
    if (room < 0) break;
    kept += segment;
  }
  return `${kept}…`;
}

export function pad(text: string, cells: number): string {
  return text + ' '.repeat(Math.max(0, cells - stringWidth(cut(text, cells + 2))));
}

export type Style = 'bold' | 'dim' | 'red' | 'green';

/** Styles text only where the stream shows colour, which honours NO_COLOR. */
export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text, { stream }) : text;
}

/** The cells in a line. A pipe or file has no limit. */
export function columnsOf(stream: NodeJS.WriteStream): number {
  return stream.isTTY ? stream.columns || 80 : Infinity;
}
