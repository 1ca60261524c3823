export const LINE_BREAK = /\r\n|\n|\r/;

const LINE_BREAKS = new RegExp(LINE_BREAK, 'g');

export function countLineBreaks(text: string): number {
  return text.includes('\n') || text.includes('\r') ? text.match(LINE_BREAKS)!.length : 0;
}

/** Blank but for white space and what old tools and `cat` leave behind: NUL, Ctrl-Z, a byte-order mark. */
export function isBlank(text: string): boolean {
  // eslint-disable-next-line no-control-regex
  return /^[\s\0\x1a]*$/.test(text);
}
