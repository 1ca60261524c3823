import type { UseQueryResult } from '@tanstack/react-query';
import { Info, SearchX } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import { quote } from '../../../errors.js';
import { clockTime, zoneName } from '../../format.js';
import { zone } from '../../preferences.js';
import { Marked } from '../../ui/marked.js';
import { Blank, Problem, Skeleton } from '../../ui/states.js';

interface Headed {
  readonly title: string;
  readonly about?: ReactNode;
  /** Buttons, shown beside the title. */
  readonly actions?: ReactNode;
}

export function PageHead({ title, about, actions }: Headed): ReactNode {
  return (
    <div className="head page-head">
      <div>
        <h2>
          <Marked text={title} />
        </h2>
        {about && <p className="muted">{about}</p>}
      </div>
      {actions}
    </div>
  );
}

export function Card({
  title,
  about,
  actions,
  children,
}: Headed & { readonly children?: ReactNode }): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <div className="head">
        <div>
          <h3 id={id}>{title}</h3>
          {about && <p className="muted">{about}</p>}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

interface LoadedProps<T> {
  readonly query: UseQueryResult<T>;
  readonly children: (data: T) => ReactNode;
}

/** What was read earlier stays in view when reading it again fails. */
export function Loaded<T>({ query: { data, error, refetch }, children }: LoadedProps<T>): ReactNode {
  return (
    <>
      {error && <Problem error={error} retry={refetch} />}
      {data !== undefined ? children(data) : !error && <Skeleton lines={4} />}
    </>
  );
}

/** Names and values. One with no value is left out. */
export function Facts({ facts }: { readonly facts: Readonly<Record<string, ReactNode>> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(facts).map(
        ([name, value]) =>
          value && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function When({
  at,
  otherwise = 'Never',
}: {
  readonly at?: string | null;
  readonly otherwise?: string;
}): ReactNode {
  const clock = zone.use();
  if (!at) return <span className="muted">{otherwise}</span>;
  return (
    <time dateTime={at} title={`${clockTime(at, clock)} ${zoneName(clock, at)}`}>
      {clockTime(at, clock).slice(0, 16)}
    </time>
  );
}

interface ProgressProps {
  readonly label: string;
  readonly done: number;
  readonly total?: number;
  readonly detail: string;
  readonly onStop: () => void;
}

export function Progress({ label, done, total, detail, onStop }: ProgressProps): ReactNode {
  return (
    <div className="progress">
      <div className="line">
        <strong role="status">{label}</strong>
        <span className="muted spacer">{detail}</span>
        <button type="button" className="button" onClick={onStop}>
          Stop
        </button>
      </div>
      <progress aria-label={label} max={total || undefined} value={total ? done : undefined} />
    </div>
  );
}

export function Notices({ notices }: { readonly notices: readonly string[] }): ReactNode {
  return notices.map((notice) => (
    <p key={notice} className="notice">
      <Info />
      <span>
        <Marked text={notice} />
      </span>
    </p>
  ));
}

export function Code({ text }: { readonly text: string }): ReactNode {
  return (
    <code>
      <Marked text={text} />
    </code>
  );
}

export function NoSuchLog({ name }: { readonly name: string }): ReactNode {
  return <Blank icon={SearchX} title={`There is no log named ${quote(name)}`} />;
}
