import type { Reporter } from '../../../import/options.js';
import { counted } from '../../../wording.js';
import { notice } from '../../output.js';
import { startProgress, type Progress, type ProgressOptions } from '../../progress.js';

/** What an import says on standard error: one progress bar at a time, and each notice once. */
export interface Report extends Reporter {
  /** Clears the bar and prints the notices. */
  flush(): void;
}

/** Each of a million records may give a notice of its own. */
const MAX_NOTICES = 50;

export function createReport(): Report {
  const notices = new Map<string, { first?: string; last?: string; files: number }>();
  let unshown = false;
  let bar: { options: ProgressOptions; progress: Progress } | undefined;

  return {
    notice(text, file) {
      const known = notices.get(text);
      if (known && known.last !== file) Object.assign(known, { last: file, files: known.files + 1 });
      if (known) return;
      if (file !== undefined && notices.size >= MAX_NOTICES) unshown = true;
      else notices.set(text, { first: file, last: file, files: 1 });
    },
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
      for (const [text, { first, files }] of notices) {
        const others = files > 1 ? ` and ${counted(files - 1, 'more file')}` : '';
        notice(first === undefined ? text : `${first}${others}: ${text}`);
      }
      if (unshown) notice('There were more notices of these kinds.');
      notices.clear();
      unshown = false;
    },
  };
}
