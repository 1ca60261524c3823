import {
  autoUpdate,
  flip,
  FloatingFocusManager,
  FloatingPortal,
  offset,
  shift,
  size,
  useClick,
  useDismiss,
  useFloating,
  useInteractions,
  useRole,
} from '@floating-ui/react';
import type { LucideIcon } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { onPhone } from '../preferences.js';

interface Props {
  /** Names both the button and the panel. */
  readonly label: string;
  readonly button: ReactNode;
  readonly className?: string;
  readonly align?: 'start' | 'end';
  readonly children: (close: () => void) => ReactNode;
}

const MARGIN = { padding: 8 };

/** A button and the panel that it opens. On a phone no input takes the focus, which would raise the keyboard. */
export function Popover({ label, button, className = 'button', align = 'end', children }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  const { refs, floatingStyles, context } = useFloating({
    open,
    onOpenChange: setOpen,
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
  const { getReferenceProps, getFloatingProps } = useInteractions([
    useClick(context),
    useDismiss(context),
    useRole(context),
  ]);
  return (
    <>
      <button
        type="button"
        ref={refs.setReference}
        className={className}
        title={label}
        {...getReferenceProps()}
      >
        {button}
      </button>
      {open && (
        <FloatingPortal>
          <FloatingFocusManager
            context={context}
            modal={false}
            initialFocus={onPhone.get() ? refs.floating : 0}
          >
            <div
              ref={refs.setFloating}
              className="popover"
              style={floatingStyles}
              aria-label={label}
              {...getFloatingProps({ onKeyDown: stepThroughItems })}
            >
              {children(() => setOpen(false))}
            </div>
          </FloatingFocusManager>
        </FloatingPortal>
      )}
    </>
  );
}

type MenuProps = Pick<Props, 'label' | 'children'> & { readonly icon: LucideIcon; readonly text?: string };

/** A popover in a toolbar, whose button shrinks to its icon on a narrow page. */
export function Menu({ icon: Icon, label, text = label, children }: MenuProps): ReactNode {
  const button = (
    <>
      <Icon />
      <span className="wide-only">{text}</span>
    </>
  );
  return (
    <Popover label={label} className="button quiet" button={button}>
      {children}
    </Popover>
  );
}

function stepThroughItems(event: KeyboardEvent): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || (event.target as Element).matches('[type=datetime-local]')) return;
  const items = [...event.currentTarget.querySelectorAll<HTMLElement>('button.item, .item input')];
  items.at((items.indexOf(event.target as HTMLElement) + step) % items.length)?.focus();
  event.preventDefault();
}
