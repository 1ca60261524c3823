import { type ReactNode, useId } from 'react';
import type { Field, Value } from '../../../query/fields.js';
import { Input } from './inputs.js';
import { Repeated } from './repeated.js';

type Allowed = Readonly<Record<string, Value | readonly Value[]>>;

interface Props {
  /** Those to offer. */
  readonly fields: readonly Pick<Field, 'name' | 'type'>[];
  readonly given?: Allowed;
}

export function RestrictionInputs({ fields, given }: Props): ReactNode {
  const list = useId();
  const names = fields.filter(({ type }) => type === 'STRING' || type === 'INTEGER').map(({ name }) => name);
  const rows = given ? rowsOf(given) : [];
  return (
    <fieldset>
      <legend>Restriction</legend>
      <small>Only events with these exact values. Name a field twice to allow either value.</small>
      <Repeated noun="restriction" atFirst={rows.length}>
        {(added, row) => (
          <>
            <Input
              label="Field"
              name="field"
              list={list}
              required
              autoFocus={added}
              defaultValue={rows[row]?.[0]}
            />
            <Input label="Value" name="value" required defaultValue={rows[row]?.[1]} />
          </>
        )}
      </Repeated>
      <datalist id={list}>
        {[...new Set(names)].map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </fieldset>
  );
}

/** What allows nothing, or could not be read, gets an empty input. The form then cannot be sent wider than it began. */
function rowsOf(given: Allowed): [field: string, value: string][] {
  const rows = Object.entries(given).flatMap(([field, allowed]) => {
    const values = [allowed].flat().map(String);
    return (values.length > 0 ? values : ['']).map((value): [string, string] => [field, value]);
  });
  return rows.length > 0 ? rows : [['', '']];
}

/** Undefined if the form has none. */
export function restrictionFrom(form: FormData): Record<string, string[]> | undefined {
  const allowed = new Map<string, string[]>();
  const values = form.getAll('value') as string[];
  for (const [row, entry] of (form.getAll('field') as string[]).entries()) {
    const field = entry.trim();
    allowed.set(field, [...(allowed.get(field) ?? []), values[row]!]);
  }
  return allowed.size > 0 ? Object.fromEntries(allowed) : undefined;
}
