import { useVirtualizer } from '@tanstack/react-virtual';
import { ArrowUp } from 'lucide-react';
import {
  type CSSProperties,
  type KeyboardEvent,
  type ReactNode,
  useEffect,
  useEffectEvent,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import { listsEveryEvent } from '../event/erased.js';
import { formatCount } from '../format.js';
import { onPhone } from '../preferences.js';
import { navigate, useAddress } from '../search/address.js';
import type { Reading } from '../search/reading.js';
import type { Live } from '../search/use-live.js';
import type { Results, Row, Snapshot } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Problem } from '../ui/states.js';
import { TableHead, useLayout } from './table-head.js';
import { phoneHeight, TableRow } from './table-row.js';

interface Props {
  readonly log: Log;
  readonly results: Results;
  readonly snapshot: Snapshot;
  readonly rows: readonly Row[];
  readonly total?: number;
  readonly needles: Reading['needles'];
  readonly live: Live;
  readonly onPause: (paused: boolean) => void;
  readonly onScrolled: (scrolled: boolean) => void;
}

const HEAD_PX = 30;
/** The next page is asked for this many rows before the end. */
const LOOK_AHEAD = 60;

export function Table({
  log,
  results,
  snapshot,
  rows,
  total,
  needles,
  live,
  onPause,
  onScrolled,
}: Props): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const open = useAddress().event;
  const { layout, resize } = useLayout(log, snapshot);
  const whole = listsEveryEvent(useApi().viewer, snapshot.search, snapshot.timeField);
  const arrived = useMemo(() => new Set(live.arrived), [live.arrived]);
  const phone = onPhone.use();
  const height = phone ? phoneHeight(layout) : 29;
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => height,
    overscan: 10,
    scrollMargin: HEAD_PX,
    scrollPaddingStart: HEAD_PX,
    useFlushSync: false,
  });
  useLayoutEffect(() => virtualizer.measure(), [virtualizer, height]);
  const items = virtualizer.getVirtualItems();
  const { startIndex = 0, endIndex = 0 } = virtualizer.range ?? {};
  const inView = [rows[startIndex], rows[endIndex]].filter((row) => row !== undefined);

  const { hasMore, full, skipped, loadMore, loading, error } = results;
  const wantsMore =
    hasMore && !full && !loading && !error && (items.at(-1)?.index ?? 0) >= rows.length - LOOK_AHEAD;
  useEffect(() => {
    if (wantsMore) loadMore();
  }, [wantsMore, loadMore, results.rows]);

  useLayoutEffect(() => {
    scroller.current!.scrollTop = 0;
    onScrolled(false);
  }, [snapshot, skipped, onScrolled]);

  // A new column comes last, where an open event would otherwise keep it out of sight.
  const columnCount = useRef(layout.columns.length);
  useLayoutEffect(() => {
    if (layout.columns.length > columnCount.current)
      scroller.current!.scrollLeft = scroller.current!.scrollWidth;
    columnCount.current = layout.columns.length;
  }, [layout.columns.length]);

  // The row that the keyboard is on is kept by its id, since live events shift every index.
  const [activeId, setActiveId] = useState(open);
  const active = useMemo(() => rows.findIndex(({ id }) => id === activeId), [rows, activeId]);
  function activate(index: number): void {
    if (!rows[index]) return;
    setActiveId(rows[index].id);
    virtualizer.scrollToIndex(index);
  }
  const reveal = useEffectEvent((event: string) => activate(rows.findIndex(({ id }) => id === event)));
  useEffect(() => reveal(open), [open]);

  function press(event: KeyboardEvent): void {
    if (event.target !== event.currentTarget) return;
    const page = Math.floor(event.currentTarget.clientHeight / height) - 2;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[
      event.key
    ];
    if (step !== undefined) {
      const index = Math.min(Math.max(active + step, 0), rows.length - 1);
      if (open) navigate({ event: rows[index]!.id }, { replace: true });
      activate(index);
    } else if (event.key === 'Enter' && active >= 0) navigate({ event: activeId });
    else return;
    event.preventDefault();
  }

  return (
    <div className={loading ? 'table-frame stale' : 'table-frame'}>
      {skipped > 0 && (
        <p className="table-end">
          The first {formatCount(skipped)} rows are out of view.{' '}
          <button type="button" className="link" onClick={results.rewind}>
            Back to the first
          </button>
        </p>
      )}
      {live.waiting > 0 && (
        <button
          type="button"
          className="button primary new-events"
          onClick={() => {
            scroller.current!.scrollTop = 0;
            results.rewind();
            onPause(false);
          }}
        >
          <ArrowUp /> {formatCount(live.waiting)}
          {live.full && '+'} new
        </button>
      )}
      <div
        ref={scroller}
        className="table"
        style={layout.style as CSSProperties}
        role="grid"
        tabIndex={0}
        aria-label="Events"
        aria-rowcount={total === undefined ? -1 : total + 1}
        aria-activedescendant={
          items.some(({ index }) => index === active) ? `row-${rows[active]!.position}` : undefined
        }
        onKeyDown={press}
        onFocus={({ target, currentTarget }) => {
          if (active < 0 && target === currentTarget && target.matches(':focus-visible'))
            activate(startIndex);
        }}
        onScroll={({ currentTarget }) => onScrolled(currentTarget.scrollTop > height)}
      >
        <TableHead layout={layout} order={snapshot.search.order} inView={inView} onResize={resize} />
        <div className="table-body" role="rowgroup" style={{ height: rows.length * height }}>
          {items.map(({ index }) => (
            <TableRow
              key={rows[index]!.position}
              log={log.name}
              row={rows[index]!}
              next={whole ? rows[index + 1] : undefined}
              {...{ index, skipped, height, layout, needles, phone }}
              selected={rows[index]!.id === open}
              active={index === active}
              live={arrived.has(rows[index]!)}
            />
          ))}
        </div>
        <div role="row">
          <div className="table-end" role="gridcell">
            {!hasMore ? (
              'End of results'
            ) : !full ? (
              'Loading more…'
            ) : (
              <>
                The page holds no more rows at once.{' '}
                <button type="button" className="link" onClick={results.moveOn}>
                  Go on from here
                </button>
              </>
            )}
          </div>
        </div>
      </div>
      {error && <Problem error={error} retry={loadMore} />}
    </div>
  );
}
