import type { ReactNode } from 'react';

export function PrivateTag(): ReactNode {
  return (
    <span className="tag private" title="Callers with a restriction do not see this field">
      private
    </span>
  );
}
