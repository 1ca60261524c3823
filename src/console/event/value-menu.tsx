import { Brackets, CircleMinus, CirclePlus, Columns3, Copy, ListFilter } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';
import { withTerm } from '../../query/print.js';
import { findField } from '../../query/searchable.js';
import { useLabel, useShows } from '../embed/appearance.js';
import { usePinned } from '../facets/pinned.js';
import { useColumns } from '../results/columns.js';
import { navigate, typedQuery } from '../search/address.js';
import { useChooseNames } from '../search/chosen-names.js';
import { attributeNamed, canBeFacet } from '../search/paths.js';
import { type Choice, chosenTerms, toggleTerm } from '../search/terms.js';
import type { Row } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { copy, Item } from '../ui/controls.js';
import { Marked } from '../ui/marked.js';
import { Panel } from '../ui/popover.js';

/** A value of an event that was clicked. `name` is its field or its path. */
export interface Picked {
  readonly anchor: HTMLElement;
  readonly name: string;
  readonly value: string;
  /** Where the value is in an object of a list: the term that asks for an element like that one. */
  readonly element?: string;
}

interface Props extends Picked {
  readonly log: Log;
  readonly event: Row;
  readonly onClose: () => void;
}

/** The query is part of the address, which servers limit. */
const MAX_TERM_LENGTH = 1000;

export function ValueMenu({ anchor, name, value, element, log, event, onClose }: Props): ReactNode {
  const query = typedQuery();
  const [labelOf, shows, chooseNames] = [useLabel(), useShows(), useChooseNames(log)];
  const label = labelOf(name);
  const lists = { columns: useColumns(log), facets: usePinned(log) };
  const attribute = attributeNamed(name, log.fields);
  const field = attribute?.field ?? findField(name, log.fields);

  const obstacle =
    field?.type === 'NON_INDEXED_STRING'
      ? `${labelOf(field.name)} is stored, but not searchable.`
      : !field || (attribute && !attribute.valuesIn(event.fields).includes(value))
        ? 'No query can name this value.'
        : value.length > MAX_TERM_LENGTH
          ? 'This is too long to filter by. Search for a part of it.'
          : undefined;
  const chosen = chosenTerms(query, log.fields).find(
    (term) => term.field === name && term.values.length === 1 && term.values[0] === value,
  )?.choice;

  const action = (run: () => unknown) => () => {
    run();
    onClose();
  };
  const choose = (choice: Choice) =>
    action(() => navigate({ q: toggleTerm(query, log.fields, name, choice, value) }));
  const has = (list: keyof typeof lists) => lists[list].some((other) => other.name === name);
  const toggle = (list: keyof typeof lists) =>
    action(() => {
      const others = lists[list].filter((other) => other.name !== name);
      chooseNames(list, has(list) ? others : [...others, { name }]);
    });

  return (
    <Panel anchor={anchor} label={`Value of ${label}`} align="start" onClose={onClose}>
      <div className="value-menu">
        <h2>
          {label.split(/(?=\.)/).map((step, at) => (
            <Fragment key={at}>
              <Marked text={step} />
              <wbr />
            </Fragment>
          ))}
        </h2>
        {obstacle && <p className="muted">{obstacle}</p>}
        {!obstacle && shows('query') && (
          <>
            <Item onClick={choose('=')}>
              <CirclePlus /> {chosen === '=' ? 'Stop filtering for this value' : 'Filter for this value'}
            </Item>
            <Item onClick={choose('!=')}>
              <CircleMinus /> {chosen === '!=' ? 'Stop filtering out this value' : 'Filter out this value'}
            </Item>
            {element && element.length <= MAX_TERM_LENGTH && (
              <Item onClick={action(() => navigate({ q: withTerm(query, element, log.fields) }))}>
                <Brackets />
                <span className="clip">
                  Filter for this element
                  <small className="clip">
                    <Marked text={element} />
                  </small>
                </span>
              </Item>
            )}
          </>
        )}
        {attribute && shows('columns') && (
          <Item onClick={toggle('columns')}>
            <Columns3 /> {has('columns') ? 'Remove the column' : 'Add as a column'}
          </Item>
        )}
        {attribute && canBeFacet(attribute) && shows('facets') && (
          <Item onClick={toggle('facets')}>
            <ListFilter /> {has('facets') ? 'Remove the facet' : 'Add as a facet'}
          </Item>
        )}
        <Item onClick={action(() => copy(value))}>
          <Copy /> Copy the value
        </Item>
      </div>
    </Panel>
  );
}
