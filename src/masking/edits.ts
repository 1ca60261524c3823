import { REDACTED } from './rules.js';

/** A part of a text, and what takes its place. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  /** The steps from the field to the value, such as `.headers.Authorization`. Empty outside JSON. */
  readonly path: string;
}

export function redaction(start: number, end: number, path = ''): Edit {
  return { start, end, text: REDACTED, path };
}

/** Puts edits in order. Those that overlap become one. */
export function merged(edits: Edit[]): Edit[] {
  const kept: Edit[] = [];
  for (const edit of edits.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = kept.at(-1);
    if (!last || edit.start >= last.end) kept.push(edit);
    else if (edit.end > last.end) kept[kept.length - 1] = { ...last, end: edit.end };
  }
  return kept;
}

/** The edits must be in order and apart. */
export function applied(text: string, edits: readonly Edit[]): string {
  const parts = edits.map((edit, i) => text.slice(edits[i - 1]?.end ?? 0, edit.start) + edit.text);
  return parts.join('') + text.slice(edits.at(-1)?.end ?? 0);
}
