import { ChevronRight, Plus, Search, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useLabel } from '../embed/appearance.js';
import { useChooseNames } from '../search/chosen-names.js';
import { attributesNamed, canBeFacet } from '../search/paths.js';
import { chosenTerms } from '../search/terms.js';
import { type PathSource, usePaths } from '../search/use-paths.js';
import { Finder, finds, IconButton, Item } from '../ui/controls.js';
import { Name } from '../ui/name.js';
import { PrivateTag } from '../ui/private-tag.js';
import { FacetValues, type ValuesProps } from './facet-values.js';
import { usePinned } from './pinned.js';

type Props = Omit<ValuesProps, 'attribute' | 'chosen' | 'wanted'> & {
  readonly paths: PathSource;
  /** The address's query, which the snapshot may not have caught up with. */
  readonly query: string;
};

const USUAL = ['outcome', 'status', 'action', 'actor', 'tenant_id', 'source', 'target'];
/** Nearly every value of these differs, so they come last. */
const PROSE = ['message', 'old', 'new', 'raw'];
const OPEN_AT_FIRST = 4;

export function Facets({ paths, query, ...rest }: Props): ReactNode {
  const { log } = rest;
  const choose = useChooseNames(log);
  const label = useLabel();
  const [wanted, setWanted] = useState('');
  const pinned = usePinned(log);
  const terms = chosenTerms(query, log.fields);
  const rank = (name: string) =>
    USUAL.includes(name) ? USUAL.indexOf(name) : USUAL.length + Number(PROSE.includes(name));
  const own = log.fields.map(({ name }) => name).sort((a, b) => rank(a) - rank(b));
  const usual = attributesNamed(own, log.fields).filter(canBeFacet).slice(0, OPEN_AT_FIRST);
  const names = [...pinned.map(({ name }) => name), ...own];
  const offered = attributesNamed(usePaths(paths, log, wanted), log.fields)
    .filter((path) => canBeFacet(path) && !names.includes(path.name))
    .map(({ name }) => name);
  function add(name: string): void {
    choose('facets', [{ name }, ...pinned]);
    setWanted('');
  }

  return (
    <div className="facets">
      <Finder
        label="Find a field or path"
        value={wanted}
        onChange={setWanted}
        found={offered}
        onChoose={add}
      />
      {attributesNamed(names, log.fields)
        .filter(canBeFacet)
        .map((attribute) => {
          const { name } = attribute;
          const chosen = terms.filter(({ field }) => field === name);
          const others = pinned.filter((other) => other.name !== name);
          const isPinned = others.length < pinned.length;
          const isUsual = usual.some((other) => other.name === name) && !PROSE.includes(name);
          return (
            <Facet
              key={`${isPinned} ${name}`}
              {...{ ...rest, attribute, chosen }}
              hidden={!finds(wanted, name) && !finds(wanted, label(name))}
              openAtFirst={isPinned || isUsual || chosen.length > 0}
              onRemove={isPinned ? () => choose('facets', others) : undefined}
            />
          );
        })}
      {offered.map((name) => (
        <Item key={name} aria-label={`Add ${label(name)} as a facet`} onClick={() => add(name)}>
          <Plus /> <Name name={name} />
        </Item>
      ))}
    </div>
  );
}

interface FacetProps extends Omit<ValuesProps, 'wanted'> {
  readonly hidden: boolean;
  readonly openAtFirst: boolean;
  readonly onRemove?: () => void;
}

function Facet({ hidden, openAtFirst, onRemove, ...rest }: FacetProps): ReactNode {
  const { name } = rest.attribute;
  const label = useLabel()(name);
  const [toggled, setToggled] = useState<boolean>();
  /** Undefined while the box for it is closed. */
  const [wanted, setWanted] = useState<string>();
  const open = toggled ?? openAtFirst;
  return (
    <div className="facet" role="group" aria-label={label} hidden={hidden}>
      <div className="facet-head">
        <h3>
          <button type="button" aria-expanded={open} onClick={() => setToggled(!open)}>
            <ChevronRight />
            <Name name={name} />
            {rest.attribute.field.private && <PrivateTag />}
          </button>
        </h3>
        {open && (
          <IconButton
            icon={Search}
            label={`Search the values of ${label}`}
            aria-expanded={wanted !== undefined}
            onClick={() => setWanted(wanted === undefined ? '' : undefined)}
          />
        )}
        {onRemove && <IconButton icon={X} label={`Remove the facet ${label}`} onClick={onRemove} />}
      </div>
      {open && wanted !== undefined && (
        <Finder label="Find a value" value={wanted} onChange={setWanted} autoFocus />
      )}
      {open && <FacetValues {...rest} wanted={wanted?.trim() ?? ''} />}
    </div>
  );
}
