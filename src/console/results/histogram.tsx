import { type KeyboardEvent, type PointerEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { counted } from '../../wording.js';
import { hostOptions } from '../embed/appearance.js';
import { timeSpan } from '../format.js';
import { useColorScheme, zone } from '../preferences.js';
import { navigate } from '../search/address.js';
import type { Snapshot } from '../search/use-results.js';
import { type Bucket, spanOf } from './buckets.js';
import { type Chart, createChart, INSET } from './chart.js';

interface Props {
  readonly buckets: readonly Bucket[];
  readonly snapshot?: Snapshot;
  readonly stale: boolean;
}

/** The bucket under the pointer, and the one where a drag began. */
interface Brush {
  readonly at: number;
  readonly anchor?: number;
}

/** Matches over time. Selections are whole buckets, so that the count shown while dragging is the one that results. */
export function Histogram({ buckets, snapshot, stale }: Props): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const chart = useRef<Chart>(null);
  const [clock, scheme, options] = [zone.use(), useColorScheme(), hostOptions.use()];
  const [brush, setBrush] = useState<Brush>();

  useEffect(() => {
    const made = (chart.current = createChart(host.current!, clock));
    return () => made.destroy();
  }, [clock, scheme, options]);
  useEffect(() => chart.current!.draw(buckets), [buckets, clock, scheme, options]);

  const last = buckets.length - 1;
  const within = (index: number) => Math.min(Math.max(index, 0), last);
  const ends = brush ? [brush.at, brush.anchor ?? brush.at] : [0];
  const from = Math.min(...ends);
  const selected = brush ? buckets.slice(from, Math.max(...ends) + 1) : [];
  const range = selected[0] && spanOf(selected, snapshot ?? {});
  const events = counted(
    selected.reduce((sum, { count }) => sum + count, 0),
    'event',
  );

  function zoom(): void {
    if (range) navigate({ start: range[0], end: range[1], live: '' });
    setBrush(undefined);
  }

  function indexAt({ currentTarget, clientX }: PointerEvent): number {
    const { left, width } = currentTarget.getBoundingClientRect();
    return within(Math.floor(((clientX - left) / width) * buckets.length));
  }

  function press(event: KeyboardEvent): void {
    const at = brush?.at ?? buckets.length;
    const next = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
    if (next !== undefined)
      setBrush({ at: within(next), anchor: event.shiftKey ? (brush?.anchor ?? within(at)) : undefined });
    else if (event.key === 'Enter') zoom();
    else if (event.key === 'Escape' && brush) setBrush(undefined);
    else return;
    event.preventDefault();
  }

  const percent = (count: number) => `${(100 * count) / buckets.length}%`;
  const middle = from + selected.length / 2;
  return (
    <div className={stale ? 'histogram stale' : 'histogram'}>
      <div ref={host} className="histogram-canvas" />
      {buckets.length === 0 && <div className="histogram-waiting" style={INSET} />}
      {buckets.length > 0 && (
        <div
          className="histogram-brush"
          style={INSET}
          role="slider"
          tabIndex={0}
          aria-label="Events over time. Arrow keys move, Shift extends, Enter zooms"
          aria-valuemin={0}
          aria-valuemax={last}
          aria-valuenow={brush?.at ?? last}
          aria-valuetext={range && `${events}, ${timeSpan(...range, clock)}`}
          onPointerDown={(event) => {
            if (event.button !== 0) return;
            event.currentTarget.setPointerCapture(event.pointerId);
            setBrush({ at: indexAt(event), anchor: indexAt(event) });
          }}
          onPointerMove={(event) =>
            setBrush({ at: indexAt(event), anchor: event.buttons ? brush?.anchor : undefined })
          }
          onPointerUp={() => brush?.anchor !== undefined && zoom()}
          onPointerLeave={() => setBrush(undefined)}
          onBlur={() => setBrush(undefined)}
          onKeyDown={press}
        >
          {range && (
            <>
              <div
                className="histogram-selection"
                style={{ left: percent(from), width: percent(selected.length) }}
              />
              <div
                className="histogram-tip"
                style={{ left: percent(middle), translate: `-${percent(middle)}` }}
              >
                <strong>{events}</strong>
                <span>{timeSpan(...range, clock)}</span>
                <span>{selected.length > 1 ? 'Zoom to this range' : 'Click or drag to zoom'}</span>
              </div>
            </>
          )}
        </div>
      )}
    </div>
  );
}
