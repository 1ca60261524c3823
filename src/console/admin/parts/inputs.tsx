import { type ComponentProps, type ReactNode, useId } from 'react';

interface Labelled {
  readonly label: string;
  readonly hint?: ReactNode;
}

function Control({
  label,
  hint,
  children,
}: Labelled & { readonly children: (ids: object) => ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="control">
      <label htmlFor={id}>{label}</label>
      {children({ id, className: 'input', 'aria-describedby': hint ? `${id}hint` : undefined })}
      {hint && <small id={`${id}hint`}>{hint}</small>}
    </div>
  );
}

export function Input({ label, hint, ...rest }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <Control {...{ label, hint }}>
      {(ids) => <input autoComplete="off" spellCheck={false} {...ids} {...rest} />}
    </Control>
  );
}

export function TextArea({ label, hint, ...rest }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Control {...{ label, hint }}>
      {(ids) => <textarea rows={3} spellCheck={false} {...ids} {...rest} />}
    </Control>
  );
}

type SelectProps = Labelled &
  ComponentProps<'select'> & { readonly choices: readonly (readonly [value: string, text: string])[] };

export function Select({ label, hint, choices, ...rest }: SelectProps): ReactNode {
  return (
    <Control {...{ label, hint }}>
      {(ids) => (
        <select {...ids} {...rest}>
          {choices.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Control>
  );
}

export function Checkbox({ label, hint, ...rest }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <label className="line checkbox">
      <input type="checkbox" {...rest} />
      <span>
        {label} {hint && <small>{hint}</small>}
      </span>
    </label>
  );
}

/** What was typed in an input of a form. Empty if there is no such input. */
export function typed(form: FormData, name: string): string {
  return ((form.get(name) as string | null) ?? '').trim();
}

/** The items of a list with commas. */
export function typedList(form: FormData, name: string): string[] {
  return typed(form, name)
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}
