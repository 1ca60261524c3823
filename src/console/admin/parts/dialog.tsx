import { LoaderCircle } from 'lucide-react';
import { type MouseEvent, type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { Snippet } from '../../ui/snippet.js';
import { Problem } from '../../ui/states.js';
import { useChange } from './use-change.js';

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  readonly children: ReactNode;
}

/** The second click of a double click would land on a button of the dialog that the first one opened. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail < 2) return;
  event.preventDefault();
  event.stopPropagation();
}

/** While it is `working`, nothing closes it: the change would go on unseen. */
function Dialog({
  title,
  working,
  onClose,
  children,
}: DialogProps & { readonly working?: boolean }): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = element.current!;
    dialog.showModal();
    // Closing it before it is removed gives the focus back.
    return () => dialog.close();
  }, []);
  return (
    <dialog
      ref={element}
      className="dialog"
      aria-labelledby={id}
      closedby={working ? 'none' : 'closerequest'}
      onCancel={(event) => (working ? event.preventDefault() : onClose())}
    >
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface FormProps<T> extends DialogProps {
  /** The text of the button. */
  readonly action: string;
  readonly destroys?: boolean;
  readonly ready?: boolean;
  readonly run: (form: FormData) => Promise<T>;
  readonly onDone?: (result: T) => void;
}

/** Asks before a change. It stays open with the server's words if that is refused. Cancel comes first, and so has the focus. */
export function FormDialog<T>({
  action,
  destroys,
  ready = true,
  run,
  onDone,
  ...dialog
}: FormProps<T>): ReactNode {
  const { mutate, isPending, error } = useChange(async (form: FormData) => {
    const result = await run(form);
    // Not as a callback of `mutate`, which is dropped if the dialog has gone: a secret is given only once.
    dialog.onClose();
    onDone?.(result);
  });
  return (
    <Dialog {...dialog} working={isPending}>
      <form
        className="form"
        aria-busy={isPending}
        onSubmit={(event) => {
          event.preventDefault();
          if (ready) mutate(new FormData(event.currentTarget));
        }}
      >
        {dialog.children}
        <footer>
          {error && <Problem error={error} />}
          <div className="buttons" onClickCapture={ignoreSecondClick}>
            {isPending && (
              <span className="line muted spacer" role="status">
                <LoaderCircle className="spins" /> Working. This cannot be cancelled.
              </span>
            )}
            <button type="button" className="button" disabled={isPending} onClick={dialog.onClose}>
              Cancel
            </button>
            <button
              className={destroys ? 'button primary danger' : 'button primary'}
              disabled={!ready}
              aria-disabled={isPending}
            >
              {action}
            </button>
          </div>
        </footer>
      </form>
    </Dialog>
  );
}

export function SecretDialog({
  secret,
  children,
  ...dialog
}: DialogProps & { readonly secret: string }): ReactNode {
  return (
    <Dialog {...dialog}>
      <div className="form">
        <p>
          <strong>Copy it now. It is not shown again.</strong> {children}
        </p>
        <Snippet title="Secret" text={secret} />
        <div className="buttons" onClickCapture={ignoreSecondClick}>
          <button type="button" className="button primary" onClick={dialog.onClose}>
            Done
          </button>
        </div>
      </div>
    </Dialog>
  );
}
