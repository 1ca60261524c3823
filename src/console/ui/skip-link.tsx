import type { ReactNode } from 'react';

/** A stop of the Tab key that leads past others. It moves the focus itself, since the page's base would make its link navigate. */
export function SkipLink({ to, children }: { readonly to: string; readonly children: string }): ReactNode {
  return (
    <a
      className="skip-link button primary"
      href={`#${to}`}
      onClick={(event) => {
        event.preventDefault();
        const target = document.getElementById(to);
        (target?.querySelector<HTMLElement>('[role=grid]') ?? target)?.focus();
      }}
    >
      {children}
    </a>
  );
}
