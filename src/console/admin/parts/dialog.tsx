import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { Snippet } from '../../ui/snippet.js';
import { Problem } from '../../ui/states.js';
import { useChange } from './use-change.js';

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  readonly children: ReactNode;
}

function Dialog({ title, onClose, children }: DialogProps): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = element.current!;
    dialog.showModal();
    // Closing it before it is removed gives the focus back.
    return () => dialog.close();
  }, []);
  return (
    <dialog ref={element} className="dialog" aria-labelledby={id} onCancel={onClose}>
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
    <Dialog {...dialog}>
      <form
        className="form"
        aria-busy={isPending}
        onSubmit={(event) => {
          event.preventDefault();
          if (ready && !isPending) mutate(new FormData(event.currentTarget));
        }}
      >
        {dialog.children}
        {error && <Problem error={error} />}
        <div className="buttons">
          <button type="button" className="button" onClick={dialog.onClose}>
            Cancel
          </button>
          <button className={destroys ? 'button primary danger' : 'button primary'} disabled={!ready}>
            {action}
          </button>
        </div>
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
        <div className="buttons">
          <button type="button" className="button primary" onClick={dialog.onClose}>
            Done
          </button>
        </div>
      </div>
    </Dialog>
  );
}
