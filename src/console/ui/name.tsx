import type { ReactNode } from 'react';
import { useLabel } from '../embed/appearance.js';
import { Marked } from './marked.js';

/** A field or a path, by the host's label if it has one. Where a path does not fit, its last key stays in view. */
export function Name({ name }: { readonly name: string }): ReactNode {
  const label = useLabel()(name);
  const last = label === name ? name.lastIndexOf('.') : -1;
  return (
    <span className="name" title={name}>
      {last > 0 && (
        <span className="clip name-start">
          <Marked text={label.slice(0, last)} />
        </span>
      )}
      <span className="clip">
        <Marked text={label.slice(Math.max(last, 0))} />
      </span>
    </span>
  );
}
