import { ArrowDown, ArrowUp } from 'lucide-react';
import { type PointerEvent, type ReactNode, useMemo, useState } from 'react';
import { timeOf } from '../../query/time-field.js';
import { hostOptions, labelOf, useLabel } from '../embed/appearance.js';
import { zoneName } from '../format.js';
import type { Order } from '../generated/graphql.js';
import { zone } from '../preferences.js';
import { navigate } from '../search/address.js';
import type { Attribute } from '../search/paths.js';
import type { Row, Snapshot } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { Name } from '../ui/name.js';
import { PrivateTag } from '../ui/private-tag.js';
import { fittedWidth, mainColumn, TIME_PX, useColumns } from './columns.js';

export interface Layout {
  /** That of the first column. */
  readonly timeField: string;
  readonly columns: readonly (Attribute & { readonly width: number; readonly main: boolean })[];
  /** The custom properties from which the style sheet lays out each row. */
  readonly style: Readonly<Record<string, string | number>>;
}

const MIN_PX = 48;
/** A column that was not sized by hand gives way down to this before the table scrolls sideways. */
const SQUEEZED_PX = 170;

export function useLayout(
  log: Log,
  { rows, timeField }: Snapshot,
): { layout: Layout; resize: (name: string, width: number) => void } {
  const [dragged, setDragged] = useState<ReadonlyMap<string, number>>(new Map());
  const fields = useColumns(log);
  const { labels } = hostOptions.use();
  const layout = useMemo(() => {
    const columns = fields.map((field) => ({
      ...field,
      width: dragged.get(field.name) ?? fittedWidth(field, labelOf(labels, field.name), rows),
      main: field === mainColumn(fields),
    }));
    const least = columns.map(({ name, field, width, main }) =>
      main || dragged.has(name) || field.type === 'DATETIME' ? width : Math.min(width, SQUEEZED_PX),
    );
    const tracks = columns.map(
      ({ name, width, main }, at) =>
        `minmax(${least[at]}px, ${main && !dragged.has(name) ? '1fr' : `${width}px`})`,
    );
    const style = {
      '--columns': `${TIME_PX}px ${tracks.join(' ')}`,
      '--width': `${least.reduce((sum, width) => sum + width, TIME_PX + 16)}px`,
    };
    return { timeField, columns, style };
  }, [fields, labels, dragged, rows, timeField]);
  return {
    layout,
    resize: (name, width) => setDragged(new Map(dragged).set(name, Math.max(width, MIN_PX))),
  };
}

interface Props {
  readonly layout: Layout;
  readonly order: Order;
  readonly inView: readonly Row[];
  readonly onResize: (name: string, width: number) => void;
}

export function TableHead({ layout, order, inView, onResize }: Props): ReactNode {
  const [clock, label] = [zone.use(), useLabel()];
  // The rows may lie on both sides of a change of clocks.
  const zones = new Set(inView.map((row) => zoneName(clock, timeOf(row, layout.timeField))));
  const newestFirst = order === 'NEWEST_FIRST';
  function drag(name: string, { currentTarget, pointerId, clientX }: PointerEvent): void {
    if (!currentTarget.hasPointerCapture(pointerId)) return;
    onResize(name, clientX - currentTarget.parentElement!.getBoundingClientRect().left);
  }
  return (
    <div className="table-head" role="row" aria-rowindex={1}>
      <div role="columnheader" aria-sort={newestFirst ? 'descending' : 'ascending'}>
        <button
          type="button"
          title="Reverse the order"
          onClick={() => navigate({ order: newestFirst ? 'oldest' : '', live: '' })}
        >
          <span className="clip">
            {label(layout.timeField)} ({[...zones].join('/')})
          </span>{' '}
          {newestFirst ? <ArrowDown /> : <ArrowUp />}
        </button>
      </div>
      {layout.columns.map(({ name, field }) => (
        <div key={name} role="columnheader">
          <Name name={name} />
          {field.private && <PrivateTag />}
          <span
            className="resizer"
            onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
            onPointerMove={(event) => drag(name, event)}
          />
        </div>
      ))}
    </div>
  );
}
