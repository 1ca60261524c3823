import { SingleBar } from 'cli-progress';
import { columnsOf, visible } from './terminal.js';

export interface Progress {
  /** Sets how much is done, and the total if it has changed or become known. */
  update(done: number, total?: number): void;
  /** Clears the bar. Call it in `finally`, and before printing anything else. */
  stop(): void;
}

export interface ProgressOptions {
  readonly label: string;
  /** Left out: a running count, with no bar. */
  readonly total?: number;
  /** `bytes` shows as MB. */
  readonly unit?: string;
}

/** A progress bar on standard error, if that is a terminal. */
export function startProgress({ label, total = 0, unit = 'events' }: ProgressOptions): Progress {
  if (!process.stderr.isTTY) return { update() {}, stop() {} };
  const amount = (n: number): string => (unit === 'bytes' ? (n / 1e6).toFixed(1) : n.toLocaleString('en-US'));
  const units = unit === 'bytes' ? 'MB' : unit;
  const cells = Math.min(30, Math.floor(columnsOf(process.stderr) / 4));
  const bar = new SingleBar({
    stream: process.stderr,
    clearOnComplete: true,
    // Otherwise the library turns the terminal's wrapping off, and Ctrl-C would leave it so.
    linewrap: true,
    format(_options, { value, progress }) {
      if (total === 0) return `${visible(label)}  ${amount(value)} ${units}`;
      const drawn = '█'.repeat(Math.round(progress * cells)).padEnd(cells, '░');
      const percent = `${Math.floor(progress * 100)}%`;
      return `${visible(label)}  ${drawn} ${percent}  ${amount(value)} of ${amount(total)} ${units}`;
    },
  });
  bar.start(total, 0);
  return {
    update(done, newTotal = total) {
      bar.setTotal((total = newTotal));
      bar.update(done);
    },
    stop: () => bar.stop(),
  };
}
