import { ArrowUp } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Field } from '../../query/fields.js';
import type { Log } from '../session/logs.js';
import { Finder, finds, IconButton, Item } from '../ui/controls.js';
import { setColumns, useColumns } from './columns.js';

export function ColumnPicker({ log }: { readonly log: Log }): ReactNode {
  const columns = useColumns(log);
  const [wanted, setWanted] = useState('');
  const without = (field: Field) => columns.filter((column) => column !== field);
  const fields = [...columns, ...log.fields.filter((field) => !columns.includes(field))];
  return (
    <div className="column-picker">
      <div className="form">
        <Finder label="Find a column" value={wanted} onChange={setWanted} />
      </div>
      {fields
        .filter(({ name }) => finds(wanted, name))
        .map((field) => {
          const place = columns.indexOf(field);
          return (
            <div key={field.name} className="line">
              <label className="item">
                <input
                  type="checkbox"
                  checked={place >= 0}
                  disabled={place === 0 && columns.length === 1}
                  onChange={() => setColumns(log, place >= 0 ? without(field) : [...columns, field])}
                />
                <span className="clip">{field.name}</span>
              </label>
              {place > 0 && (
                <IconButton
                  icon={ArrowUp}
                  label={`Move ${field.name} earlier`}
                  onClick={() => setColumns(log, without(field).toSpliced(place - 1, 0, field))}
                />
              )}
            </div>
          );
        })}
      <hr />
      <Item onClick={() => setColumns(log, [])}>Reset columns</Item>
    </div>
  );
}
