import { type CSSProperties, memo, type ReactNode } from 'react';
import type { Highlight } from '../search/highlights.js';
import { Marked } from '../ui/marked.js';
import { type JsonLine, layOutJson } from './layout-json.js';

export const PIECE_CLASSES = {
  key: 'token-field',
  string: 'token-value',
  literal: 'token-number',
  punctuation: 'token-operator',
};

export function hangOf({ indent }: JsonLine): CSSProperties {
  return { '--hang': `${indent + 2}ch` } as CSSProperties;
}

interface Props {
  readonly text: string;
  readonly needles?: readonly Highlight[];
}

/** A block of text, laid out and coloured if it is JSON. */
export const Json = memo(function Json({ text, needles }: Props): ReactNode {
  return (
    <pre className="code">
      {layOutJson(text)?.map((line, index) => (
        <span key={index} className="json-line" style={hangOf(line)}>
          {' '.repeat(line.indent)}
          {line.pieces.map((piece, at) => (
            <span key={at} className={PIECE_CLASSES[piece.kind]}>
              <Marked text={piece.text} needles={needles} />
            </span>
          ))}
        </span>
      )) ?? <Marked text={text} needles={needles} />}
    </pre>
  );
});
