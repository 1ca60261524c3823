import type { ReactNode } from 'react';
import { CopyButton } from './controls.js';

interface Props {
  readonly title: string;
  readonly text: string;
  /** Shown in place of the plain text. */
  readonly children?: ReactNode;
}

/** Text that a reader is likely to copy. */
export function Snippet({ title, text, children }: Props): ReactNode {
  return (
    <div className="snippet">
      <div className="line">
        <h3 className="spacer">{title}</h3>
        <CopyButton text={text} label={`Copy: ${title}`} />
      </div>
      {children ?? <pre className="code">{text}</pre>}
    </div>
  );
}
