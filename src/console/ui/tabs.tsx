import type { KeyboardEvent, ReactNode } from 'react';

interface Props<T> {
  readonly label: string;
  readonly tabs: readonly T[];
  readonly current: T;
  readonly onChange: (tab: T) => void;
  readonly children: ReactNode;
}

export function Tabs<T extends string>({ label, tabs, current, onChange, children }: Props<T>): ReactNode {
  function press({ key, currentTarget }: KeyboardEvent): void {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
    if (!step) return;
    const index = (tabs.indexOf(current) + step + tabs.length) % tabs.length;
    onChange(tabs[index]!);
    (currentTarget.children[index] as HTMLElement).focus();
  }
  return (
    <>
      <div className="tabs" role="tablist" aria-label={label} onKeyDown={press}>
        {tabs.map((tab) => (
          <button
            key={tab}
            type="button"
            role="tab"
            aria-selected={tab === current}
            tabIndex={tab === current ? 0 : -1}
            onClick={() => onChange(tab)}
          >
            {tab}
          </button>
        ))}
      </div>
      <div key={current} className="tab-panel" role="tabpanel" aria-label={current} tabIndex={0}>
        {children}
      </div>
    </>
  );
}
