import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { IconButton } from '../../ui/controls.js';

interface Props {
  readonly noun: string;
  readonly atFirst: number;
  /** The inputs of one row. `added`: the reader asked for it, so it should take the focus. */
  readonly children: (added: boolean, row: number) => ReactNode;
}

/** Rows of inputs that can be added and removed. `FormData.getAll` reads them in order. */
export function Repeated({ noun, atFirst, children }: Props): ReactNode {
  const [rows, setRows] = useState(() => Array.from({ length: atFirst }, (_, row) => row));
  return (
    <>
      {rows.map((row) => (
        <div key={row} className="input-row">
          {children(row >= atFirst, row)}
          <IconButton
            icon={X}
            label={`Remove this ${noun}`}
            onClick={() => setRows(rows.filter((other) => other !== row))}
          />
        </div>
      ))}
      <div>
        <button
          type="button"
          className="link line"
          onClick={() => setRows([...rows, Math.max(atFirst - 1, ...rows) + 1])}
        >
          <Plus /> Add a {noun}
        </button>
      </div>
    </>
  );
}
