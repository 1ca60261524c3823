import { counted } from '../wording.js';

/** Gathers an import's notices, so that each is told once, however many records or files give it. */
export interface Notices {
  notice(text: string, file?: string): void;
  /** Those since the last call. */
  take(): string[];
}

/** Each of a million records may give a notice of its own. */
const MAX_NOTICES = 50;

export function createNotices(): Notices {
  const notices = new Map<string, { first?: string; last?: string; files: number }>();
  let unshown = false;

  return {
    notice(text, file) {
      const known = notices.get(text);
      if (known && known.last !== file) Object.assign(known, { last: file, files: known.files + 1 });
      if (known) return;
      if (file !== undefined && notices.size >= MAX_NOTICES) unshown = true;
      else notices.set(text, { first: file, last: file, files: 1 });
    },
    take() {
      const texts = [...notices].map(([text, { first, files }]) => {
        const others = files > 1 ? ` and ${counted(files - 1, 'more file')}` : '';
        return first === undefined ? text : `${first}${others}: ${text}`;
      });
      if (unshown) texts.push('There were more notices of these kinds.');
      notices.clear();
      unshown = false;
      return texts;
    },
  };
}
