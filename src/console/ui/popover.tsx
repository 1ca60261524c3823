import {
  autoUpdate,
  flip,
  FloatingFocusManager,
  FloatingPortal,
  offset,
  shift,
  size,
  useDismiss,
  useFloating,
  useInteractions,
} from '@floating-ui/react';
import type { LucideIcon } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { onPhone } from '../preferences.js';

interface PanelProps {
  readonly anchor: HTMLElement;
  readonly label: string;
  readonly align?: 'start' | 'end';
  readonly onClose: () => void;
  readonly children: ReactNode;
}

const MARGIN = { padding: 8 };

/** Floats beside an element until it is dismissed. On a phone no input takes the focus, which would raise the keyboard. */
export function Panel({ anchor, label, align = 'end', onClose, children }: PanelProps): ReactNode {
  const { refs, floatingStyles, context } = useFloating({
    open: true,
    onOpenChange: onClose,
    elements: { reference: anchor },
    placement: `bottom-${align}`,
    whileElementsMounted: autoUpdate,
    middleware: [
      offset(6),
      flip(MARGIN),
      shift(MARGIN),
      size({
        ...MARGIN,
        apply({ availableHeight, elements }) {
          elements.floating.style.maxHeight = `${availableHeight}px`;
        },
      }),
    ],
  });
  const { getFloatingProps } = useInteractions([useDismiss(context)]);
  return (
    <FloatingPortal>
      <FloatingFocusManager context={context} modal={false} initialFocus={onPhone.get() ? refs.floating : 0}>
        <div
          ref={refs.setFloating}
          className="popover"
          style={floatingStyles}
          role="dialog"
          aria-label={label}
          {...getFloatingProps({ onKeyDown: stepThroughItems })}
        >
          {children}
        </div>
      </FloatingFocusManager>
    </FloatingPortal>
  );
}

interface Props extends Pick<PanelProps, 'label' | 'align'> {
  readonly button: ReactNode;
  readonly className?: string;
  readonly disabled?: boolean;
  readonly onOpen?: () => void;
  readonly children: (close: () => void) => ReactNode;
}

/** A button and the panel that it opens. `label` names both. */
export function Popover({
  label,
  button,
  className = 'button',
  align,
  disabled,
  onOpen,
  children,
}: Props): ReactNode {
  const [anchor, setAnchor] = useState<HTMLElement>();
  if (anchor && disabled) setAnchor(undefined);
  const close = () => setAnchor(undefined);
  return (
    <>
      <button
        type="button"
        className={className}
        title={label}
        disabled={disabled}
        aria-haspopup="dialog"
        aria-expanded={anchor !== undefined}
        onClick={({ currentTarget }) => {
          if (!anchor) onOpen?.();
          setAnchor(anchor ? undefined : currentTarget);
        }}
      >
        {button}
      </button>
      {anchor && (
        <Panel {...{ anchor, label, align }} onClose={close}>
          {children(close)}
        </Panel>
      )}
    </>
  );
}

type MenuProps = Pick<Props, 'label' | 'disabled' | 'onOpen' | 'children'> & {
  readonly icon: LucideIcon;
  readonly text?: string;
};

/** A popover in a toolbar, whose button shrinks to its icon on a narrow page. */
export function Menu({ icon: Icon, text, ...rest }: MenuProps): ReactNode {
  const button = (
    <>
      <Icon />
      <span className="wide-only">{text ?? rest.label}</span>
    </>
  );
  return <Popover {...rest} className="button quiet" button={button} />;
}

function stepThroughItems(event: KeyboardEvent): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || (event.target as Element).matches('[type=datetime-local], select')) return;
  const items = [...event.currentTarget.querySelectorAll<HTMLElement>('button.item, .item input')];
  items.at((items.indexOf(event.target as HTMLElement) + step) % items.length)?.focus();
  event.preventDefault();
}
