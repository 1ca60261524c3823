import type { ReactNode } from 'react';
import { Marked } from './marked.js';

const MAX_CHARACTERS = 300;

/** A long identifier, such as an ARN or a path: its last part is what tells it from its neighbours. */
const IDENTIFIER = /^([!-~]{18,}?[/:-]|[!-~]{28,}?)([!-.0-9;-~]{4,14})$/;

/** A value on one line. Where it does not fit, an identifier loses its middle and other text its end. */
export function Clipped({
  text,
  className = '',
}: {
  readonly text: string;
  readonly className?: string;
}): ReactNode {
  const parts = text.length <= MAX_CHARACTERS && /[/:]/.test(text) ? IDENTIFIER.exec(text) : null;
  return (
    <span className={`clipped ${className}`}>
      <span className="clip">
        <Marked text={parts?.[1] ?? text.slice(0, MAX_CHARACTERS)} />
      </span>
      {parts?.[2]}
    </span>
  );
}
