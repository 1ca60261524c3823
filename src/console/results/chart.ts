import uPlot from 'uplot';
import { DAY_MS } from '../../query/time.js';
import { clockTime, shortCount } from '../format.js';
import type { Zone } from '../preferences.js';
import type { Bucket } from './buckets.js';

/** The space around the bars, in pixels. The brush lies exactly over the rest. */
export const INSET = { top: 6, right: 0, bottom: 22, left: 44 };

export interface Chart {
  draw(buckets: readonly Bucket[]): void;
  destroy(): void;
}

/** Draws bars and axes, in the colours that the host has now. */
export function createChart(host: HTMLElement, zone: Zone): Chart {
  const color = (name: string) => () => getComputedStyle(host).getPropertyValue(name);
  const axis = { stroke: color('--muted'), font: `11px ${getComputedStyle(host).fontFamily}` };
  const sizeOfHost = () => ({ width: host.clientWidth, height: host.clientHeight });
  let span: uPlot.Range.MinMax = [0, 1];

  const plot = new uPlot(
    {
      ...sizeOfHost(),
      ms: 1,
      tzDate: (time) => (zone === 'utc' ? uPlot.tzDate(new Date(time), 'Etc/UTC') : new Date(time)),
      padding: [INSET.top, INSET.right, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { range: () => span }, y: { range: (_plot, _min, max) => [0, Math.max(max, 1)] } },
      axes: [
        {
          ...axis,
          size: INSET.bottom,
          gap: 3,
          space: (_plot, _axis, _min, _max, width) => (width < 500 ? 56 : 84),
          grid: { show: false },
          ticks: { stroke: color('--edge'), width: 1, size: 4 },
          border: { show: true, stroke: color('--edge'), width: 1 },
          values: (drawn, times, _axis, _space, step) =>
            times.map((time) =>
              drawn.valToPos(time, 'x') > drawn.width - INSET.left - 30 ? '' : tickName(time, step, zone),
            ),
        },
        {
          ...axis,
          size: INSET.left,
          space: 26,
          incrs: Array.from({ length: 48 }, (_, step) => [1, 2, 5][step % 3]! * 10 ** Math.floor(step / 3)),
          grid: { stroke: color('--line'), width: 1 },
          ticks: { show: false },
          values: (_plot, counts) => counts.map(shortCount),
        },
      ],
      series: [
        {},
        {
          fill: color('--bar'),
          width: 0,
          points: { show: false },
          paths: uPlot.paths.bars!({ size: [0.82, 56] }),
        },
      ],
    },
    [[], []],
    host,
  );
  const observer = new ResizeObserver(() => plot.setSize(sizeOfHost()));
  observer.observe(host);

  return {
    draw(buckets) {
      if (buckets.length === 0) return;
      span = [buckets[0]!.start, buckets.at(-1)!.end];
      // In an audit log the lone event matters, so its bar stays in sight beside a thousand.
      const least = Math.max(...buckets.map(({ count }) => count)) / 40;
      plot.setData([
        buckets.map(({ start, end }) => (start + end) / 2),
        buckets.map(({ count }) => (count === 0 ? null : Math.max(count, least))),
      ]);
    },
    destroy() {
      observer.disconnect();
      plot.destroy();
    },
  };
}

function tickName(time: number, step: number, zone: Zone): string {
  const clock = clockTime(time, zone).slice(11);
  if (step < 1000) return clock;
  if (step < 60_000) return clock.slice(0, 8);
  if (step < DAY_MS && !clock.startsWith('00:00')) return clock.slice(0, 5);
  const parts: Intl.DateTimeFormatOptions =
    step < 28 * DAY_MS
      ? { month: 'short', day: 'numeric' }
      : { month: step < 365 * DAY_MS ? 'short' : undefined, year: 'numeric' };
  return new Date(time).toLocaleDateString('en', { ...parts, timeZone: zone === 'utc' ? 'UTC' : undefined });
}
