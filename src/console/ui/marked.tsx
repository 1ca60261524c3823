import type { ReactNode } from 'react';
import { type Highlight, matchesIn } from '../search/highlights.js';

/** Characters that would be invisible, or would reorder the text around them. Tabs and line ends are left. */
const DECEPTIVE = /((?![\t\n\r])[\p{Cc}\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff])/u;

/** An event's text, always as text, with its matches highlighted and its control characters named. */
export function Marked({
  text,
  needles,
}: {
  readonly text: string;
  readonly needles?: readonly Highlight[];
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
