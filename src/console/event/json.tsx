import { type CSSProperties, memo, type ReactNode } from 'react';
import type { Needle } from '../../query/needles.js';
import { Marked } from '../ui/marked.js';
import { layOutJson } from './layout-json.js';

const CLASSES = {
  key: 'token-field',
  string: 'token-value',
  literal: 'token-number',
  punctuation: 'token-operator',
};

interface Props {
  readonly text: string;
  readonly needles?: readonly Needle[];
}

/** A block of text, laid out and coloured if it is JSON. */
export const Json = memo(function Json({ text, needles }: Props): ReactNode {
  const lines = layOutJson(text);
  return (
    <pre className="code">
      {lines?.map(({ indent, pieces }, line) => (
        <span key={line} className="json-line" style={{ '--hang': `${indent + 2}ch` } as CSSProperties}>
          {' '.repeat(indent)}
          {pieces.map((piece, at) => (
            <span key={at} className={CLASSES[piece.kind]}>
              <Marked text={piece.text} needles={needles} />
            </span>
          ))}
        </span>
      )) ?? <Marked text={text} needles={needles} />}
    </pre>
  );
});
