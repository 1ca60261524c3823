import { ArrowDown, ArrowUp } from 'lucide-react';
import { type PointerEvent, type ReactNode, useMemo, useState } from 'react';
import type { Field } from '../../query/fields.js';
import { zoneName } from '../format.js';
import type { Order } from '../generated/graphql.js';
import { zone } from '../preferences.js';
import { navigate } from '../search/address.js';
import type { Snapshot } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { fittedWidth, mainColumn, TIME_PX, useColumns } from './columns.js';

export interface Layout {
  readonly columns: readonly (Field & { readonly width: number; readonly main: boolean })[];
  /** The custom properties from which the style sheet lays out each row. */
  readonly style: Readonly<Record<string, string | number>>;
}

const MIN_PX = 48;
/** A column that was not sized by hand gives way down to this before the table scrolls sideways. */
const SQUEEZED_PX = 170;

export function useLayout(
  log: Log,
  { rows }: Snapshot,
): { layout: Layout; resize: (name: string, width: number) => void } {
  const [dragged, setDragged] = useState<ReadonlyMap<string, number>>(new Map());
  const fields = useColumns(log);
  const layout = useMemo(() => {
    const columns = fields.map((field) => ({
      ...field,
      width: dragged.get(field.name) ?? fittedWidth(field, rows),
      main: field === mainColumn(fields),
    }));
    const least = columns.map(({ name, type, width, main }) =>
      main || dragged.has(name) || type === 'DATETIME' ? width : Math.min(width, SQUEEZED_PX),
    );
    const tracks = columns.map(
      ({ name, width, main }, at) =>
        `minmax(${least[at]}px, ${main && !dragged.has(name) ? '1fr' : `${width}px`})`,
    );
    const style = {
      '--columns': `${TIME_PX}px ${tracks.join(' ')}`,
      '--width': `${least.reduce((sum, width) => sum + width, TIME_PX + 16)}px`,
    };
    return { columns, style };
  }, [fields, dragged, rows]);
  return {
    layout,
    resize: (name, width) => setDragged(new Map(dragged).set(name, Math.max(width, MIN_PX))),
  };
}

interface Props {
  readonly layout: Layout;
  readonly order: Order;
  readonly onResize: (name: string, width: number) => void;
}

export function TableHead({ layout, order, onResize }: Props): ReactNode {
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
          received_at ({zoneName(zone.use())}) {newestFirst ? <ArrowDown /> : <ArrowUp />}
        </button>
      </div>
      {layout.columns.map(({ name }) => (
        <div key={name} role="columnheader">
          <span className="clip">{name}</span>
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
