import { ArrowUp } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useLabel } from '../embed/appearance.js';
import { useChooseNames } from '../search/chosen-names.js';
import { type Attribute, attributesNamed } from '../search/paths.js';
import { type PathSource, usePaths } from '../search/use-paths.js';
import type { Log } from '../session/logs.js';
import { Finder, finds, IconButton, Item } from '../ui/controls.js';
import { Name } from '../ui/name.js';
import { useColumns } from './columns.js';

export function ColumnPicker({ log, paths }: { readonly log: Log; readonly paths: PathSource }): ReactNode {
  const columns = useColumns(log);
  const label = useLabel();
  const [wanted, setWanted] = useState('');
  const choose = useChooseNames(log);
  const set = (chosen: readonly Attribute[]) => choose('columns', chosen);
  const names = [...[...columns, ...log.fields].map(({ name }) => name), ...usePaths(paths, log, wanted)];
  const found = attributesNamed(names, log.fields).filter(
    ({ name }) => finds(wanted, name) || finds(wanted, label(name)),
  );
  function add(name: string): void {
    set(attributesNamed([...columns.map((column) => column.name), name], log.fields));
    setWanted('');
  }
  return (
    <div className="column-picker">
      <div className="form">
        <Finder
          label="Find a field or path"
          value={wanted}
          onChange={setWanted}
          found={found.map(({ name }) => name)}
          onChoose={add}
        />
      </div>
      {found.map((column) => {
        const place = columns.findIndex(({ name }) => name === column.name);
        const others = columns.filter((_, at) => at !== place);
        return (
          <div key={column.name} className="line">
            <label className="item">
              <input
                type="checkbox"
                checked={place >= 0}
                disabled={others.length === 0}
                onChange={() => set(place >= 0 ? others : [...columns, column])}
              />
              <Name name={column.name} />
            </label>
            {place > 0 && (
              <IconButton
                icon={ArrowUp}
                label={`Move ${label(column.name)} earlier`}
                onClick={() => set(others.toSpliced(place - 1, 0, column))}
              />
            )}
          </div>
        );
      })}
      <hr />
      <Item onClick={() => set([])}>Reset columns</Item>
    </div>
  );
}
