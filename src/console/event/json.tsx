import { memo, type ReactNode } from 'react';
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
  return (
    <pre className="code">
      {layOutJson(text)?.map((piece, at) => (
        <span key={at} className={CLASSES[piece.kind]}>
          <Marked text={piece.text} needles={needles} />
        </span>
      )) ?? <Marked text={text} needles={needles} />}
    </pre>
  );
});
