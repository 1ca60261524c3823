import { CircleAlert, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

interface BlankProps {
  readonly icon: LucideIcon;
  readonly title: string;
  readonly alert?: boolean;
  readonly children?: ReactNode;
}

/** Stands where results would be, and says why there are none. */
export function Blank({ icon: Icon, title, alert, children }: BlankProps): ReactNode {
  return (
    <div className="blank" role={alert ? 'alert' : undefined}>
      <span className="blank-icon">
        <Icon />
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

interface ProblemProps {
  readonly error: Error;
  readonly retry?: () => unknown;
}

export function Problem({ error, retry }: ProblemProps): ReactNode {
  return (
    <p className="problem" role="alert">
      <CircleAlert />
      <span>
        {error.message}{' '}
        {retry && (
          <button type="button" className="link" onClick={() => retry()}>
            Try again
          </button>
        )}
      </span>
    </p>
  );
}

export function Skeleton({ lines }: { readonly lines: number }): ReactNode {
  return (
    <div className="skeleton" role="status" aria-label="Loading">
      {Array.from({ length: lines }, (_, line) => (
        <span key={line} />
      ))}
    </div>
  );
}
