const LISTED = 8;

/** `3 events`, `1 event`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : `${noun.replace(/ry$/, 'rie')}s`}`;
}

export function listOf(items: readonly string[], most = LISTED): string {
  const more = items.length - most;
  return items.slice(0, most).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
