import type { ReactNode } from 'react';
import { Marked } from './marked.js';

const MAX_CHARACTERS = 300;

/** A long identifier, such as an ARN or a path. Its last parts are what tells it from its neighbours. */
const IDENTIFIER = /^(?=\S*[/:])(\S{18,}?[/:](?=\S{1,16}$)|\S{18,}?(?=\S{14}$))(\S+)$/u;

interface Props {
  readonly text: string;
  readonly className?: string;
  /** All of it is a match. */
  readonly marked?: boolean;
}

/** A value on one line. Where it does not fit, an identifier loses its middle and other text its end. */
export function Clipped({ text, className = '', marked }: Props): ReactNode {
  const parts = text.length <= MAX_CHARACTERS ? IDENTIFIER.exec(text) : null;
  const Whole = marked ? 'mark' : 'span';
  return (
    <Whole className={`clipped ${className}`}>
      <span className="clip">
        <Marked text={parts?.[1] ?? text.slice(0, MAX_CHARACTERS)} />
      </span>
      {parts && <Marked text={parts[2]!} />}
    </Whole>
  );
}
