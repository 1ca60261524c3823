import type { ReactNode } from 'react';

interface Props<T> {
  readonly label: string;
  readonly items: readonly T[];
  readonly keyOf: (item: T) => string;
  /** Each heading, and what is under it. The first names its row. */
  readonly columns: Readonly<Record<string, (item: T) => ReactNode>>;
  readonly actions?: (item: T) => ReactNode;
}

/** A table, whose rows become cards on a narrow page. */
export function List<T>({ label, items, keyOf, columns, actions }: Props<T>): ReactNode {
  return (
    <table className="list" aria-label={label}>
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th key={heading}>{heading}</th>
          ))}
          {actions && <td />}
        </tr>
      </thead>
      <tbody>
        {items.map((item) => (
          <tr key={keyOf(item)}>
            {Object.entries(columns).map(([heading, cell]) => (
              <td key={heading} data-heading={heading}>
                {cell(item)}
              </td>
            ))}
            {actions && <td className="actions">{actions(item)}</td>}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
