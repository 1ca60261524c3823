import { type ReactNode, useState } from 'react';
import { useLabel } from '../embed/appearance.js';
import { attributesNamed, canBeFacet } from '../search/paths.js';
import { type PathSource, usePaths } from '../search/use-paths.js';
import type { Log } from '../session/logs.js';
import { Finder, finds, Item } from '../ui/controls.js';
import { Name } from '../ui/name.js';

interface Props {
  readonly log: Log;
  readonly paths: PathSource;
  readonly taken: readonly string[];
  readonly onChoose: (name: string) => void;
}

/** The fields and paths whose values can be counted, to choose one from. */
export function NameList({ log, paths, taken, onChoose }: Props): ReactNode {
  const label = useLabel();
  const [wanted, setWanted] = useState('');
  const names = attributesNamed(
    [...log.fields.map(({ name }) => name), ...usePaths(paths, log, wanted)],
    log.fields,
  )
    .filter(canBeFacet)
    .map(({ name }) => name)
    .filter((name) => !taken.includes(name) && (finds(wanted, name) || finds(wanted, label(name))));
  return (
    <div className="column-picker">
      <div className="form">
        <Finder
          label="Find a field or path"
          value={wanted}
          onChange={setWanted}
          found={names}
          onChoose={onChoose}
        />
      </div>
      {names.map((name) => (
        <Item key={name} onClick={() => onChoose(name)}>
          <Name name={name} />
        </Item>
      ))}
    </div>
  );
}
