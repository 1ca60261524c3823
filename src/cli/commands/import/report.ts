import { createNotices } from '../../../import/notices.js';
import type { Reporter } from '../../../import/options.js';
import { notice } from '../../output.js';
import { startProgress, type Progress, type ProgressOptions } from '../../progress.js';

/** What an import says on standard error: one progress bar at a time, and each notice once. */
export interface Report extends Reporter {
  /** Clears the bar and prints the notices. */
  flush(): void;
}

export function createReport(): Report {
  const notices = createNotices();
  let bar: { options: ProgressOptions; progress: Progress } | undefined;

  return {
    notice: notices.notice,
    step: (options) => (done, total) => {
      if (bar?.options !== options) {
        bar?.progress.stop();
        bar = { options, progress: startProgress(options) };
      }
      bar.progress.update(done, total);
    },
    flush() {
      bar?.progress.stop();
      bar = undefined;
      for (const text of notices.take()) notice(text);
    },
  };
}
