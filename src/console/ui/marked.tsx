import type { ReactNode } from 'react';
import type { Needle } from '../../query/needles.js';

/** Characters that would be invisible, or would reorder the text around them. Tabs and line ends are left. */
const DECEPTIVE = /((?![\t\n\r])[\p{Cc}\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff])/u;
const MAX_MARKS = 200;

/** Where the needles are in the text: in order, with overlaps merged. */
export function matchesIn(text: string, needles: readonly Needle[] = []): [start: number, end: number][] {
  const found: [number, number][] = [];
  for (const { text: needle, whole } of needles) {
    if (whole && needle !== text) continue;
    for (
      let at = text.indexOf(needle);
      at >= 0 && found.length < MAX_MARKS;
      at = text.indexOf(needle, at + needle.length)
    ) {
      found.push([at, at + needle.length]);
    }
  }
  const merged: [number, number][] = [];
  for (const match of found.sort(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && match[0] <= last[1]) last[1] = Math.max(last[1], match[1]);
    else merged.push(match);
  }
  return merged;
}

/** An event's text, always as text, with its matches highlighted and its control characters named. */
export function Marked({
  text,
  needles,
}: {
  readonly text: string;
  readonly needles?: readonly Needle[];
}): ReactNode {
  const parts: ReactNode[] = [];
  let done = 0;
  for (const [start, end] of matchesIn(text, needles)) {
    parts.push(<Revealed key={done} text={text.slice(done, start)} />);
    parts.push(
      <mark key={-end}>
        <Revealed text={text.slice(start, end)} />
      </mark>,
    );
    done = end;
  }
  return [...parts, <Revealed key={done} text={text.slice(done)} />];
}

function Revealed({ text }: { readonly text: string }): ReactNode {
  if (!DECEPTIVE.test(text)) return text;
  return text.split(DECEPTIVE).map((part, at) =>
    at % 2 === 0 ? (
      part
    ) : (
      <span key={at} className="control-character">
        U+{part.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}
      </span>
    ),
  );
}
