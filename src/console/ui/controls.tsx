import { Check, Copy, type LucideIcon } from 'lucide-react';
import { type ComponentProps, type ReactNode, useEffect, useState } from 'react';
import { fold } from '../../query/fold.js';

type IconButtonProps = ComponentProps<'button'> & { readonly icon: LucideIcon; readonly label: string };

export function IconButton({ icon: Icon, label, ...rest }: IconButtonProps): ReactNode {
  return (
    <button type="button" className="icon-button" aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  );
}

interface CopyProps {
  readonly text: string;
  readonly label: string;
  readonly icon?: LucideIcon;
}

export function CopyButton({ text, label, icon = Copy }: CopyProps): ReactNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), 1500);
    return () => clearTimeout(timer);
  }, [copied]);
  const click = () => void copy(text).then(setCopied);
  return <IconButton icon={copied ? Check : icon} label={copied ? 'Copied' : label} onClick={click} />;
}

export async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Plain HTTP and most frames have no clipboard API.
    const fill = (event: ClipboardEvent) => {
      event.clipboardData?.setData('text/plain', text);
      event.preventDefault();
    };
    document.addEventListener('copy', fill);
    const copied = document.execCommand('copy');
    document.removeEventListener('copy', fill);
    return copied;
  }
}

interface SegmentedProps<T> {
  readonly label: string;
  readonly value: T;
  readonly choices: readonly (readonly [value: T, label: string])[];
  readonly onChange: (value: T) => void;
}

export function Segmented<T extends string>({
  label,
  value,
  choices,
  onChange,
}: SegmentedProps<T>): ReactNode {
  return (
    <div className="segmented" role="group" aria-label={label}>
      {choices.map(([choice, text]) => (
        <button key={choice} type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {text}
        </button>
      ))}
    </div>
  );
}

type ItemProps = ComponentProps<'button'> & { readonly current?: boolean };

/** One choice in a popover's list. */
export function Item({ current, children, ...rest }: ItemProps): ReactNode {
  return (
    <button type="button" className="item" aria-current={current} {...rest}>
      {children}
      {current && <Check className="item-check" />}
    </button>
  );
}

interface FinderProps {
  readonly value: string;
  readonly label: string;
  readonly autoFocus?: boolean;
  readonly onChange: (value: string) => void;
  /** The names that the list is narrowed to. Enter chooses the one that is typed in full, or else the first. */
  readonly found?: readonly string[];
  readonly onChoose?: (name: string) => void;
}

/** Narrows a list of names. */
export function Finder({ value, label, autoFocus, onChange, found = [], onChoose }: FinderProps): ReactNode {
  const typed = value.trim();
  const best = found.includes(typed) ? typed : typed && found[0];
  return (
    <input
      type="search"
      className="input"
      aria-label={label}
      placeholder={label}
      autoFocus={autoFocus}
      value={value}
      onChange={(event) => onChange(event.target.value)}
      onKeyDown={(event) => {
        if (event.key !== 'Enter' || !best) return;
        event.preventDefault();
        onChoose?.(best);
      }}
    />
  );
}

export function finds(wanted: string, name: string): boolean {
  return fold(name).includes(fold(wanted.trim()));
}
