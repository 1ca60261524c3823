/** Whether PostgreSQL can hold the text as it is. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}

/** Replaces U+0000 with U+2400 and each lone surrogate with U+FFFD. Offsets stay as they were. */
export function storable(text: string): string {
  return isStorable(text) ? text : text.toWellFormed().replaceAll('\0', '\u2400');
}
