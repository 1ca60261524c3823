import { useEffect, useState } from 'react';
import {
  createNotices,
  type Outcome,
  type PreparedImport,
  prepareUpload,
  type Step,
} from '../../../import/web/index.js';
import { SERVER_URL, useApi } from '../../session/api.js';
import { warnBeforeLeaving } from '../../ui/page.js';
import { useChange } from '../parts/use-change.js';
import { useTask } from '../parts/use-task.js';
import { isWriting } from './file-drop.js';
import { inPageTerms } from './option-names.js';
import { optionsIn } from './options.js';

export interface Importing {
  /** While it reads or writes. */
  readonly progress?: Step & { readonly done: number };
  readonly prepared?: PreparedImport;
  readonly outcome?: Outcome;
  readonly notices: readonly string[];
  readonly error: Error | null;
  /** Some events may have been written, and the rest were not. */
  readonly interrupted: boolean;
  readonly prepare: (form: FormData) => void;
  readonly store: () => void;
  readonly stop: () => void;
}

const PAINT_EVERY_MS = 100;
const STARTING = { label: 'Reading', done: 0 };

export function useImport(files: readonly File[]): Importing {
  const { client } = useApi();
  const [progress, setProgress] = useState<NonNullable<Importing['progress']>>(STARTING);
  const [interrupted, setInterrupted] = useState(false);

  function step(which: Step): (done: number, total?: number) => void {
    let painted = -Infinity;
    return (done, total = which.total) => {
      if (performance.now() - painted < PAINT_EVERY_MS) return;
      painted = performance.now();
      setProgress({ ...which, done, total });
    };
  }

  const reading = useTask(async (form: FormData, signal) => {
    setProgress(STARTING);
    const notices = createNotices();
    const options = { ...optionsIn(form), signal };
    const prepared = await prepareUpload({ client, url: SERVER_URL }, files, options, {
      notice: notices.notice,
      step,
    });
    signal.addEventListener('abort', () => prepared.close());
    return { prepared, notices, first: notices.take() };
  });
  const writing = useChange(async () => {
    const { prepared, notices } = reading.data!;
    setProgress({ label: 'Importing', done: 0, total: prepared.expected.count });
    setInterrupted(true);
    const outcome = await prepared.store();
    setInterrupted(false);
    return { outcome, notices: notices.take() };
  });

  useEffect(() => {
    if (!writing.isPending) return;
    const stopWarning = warnBeforeLeaving();
    isWriting.set(true);
    return () => {
      stopWarning();
      isWriting.set(false);
    };
  }, [writing.isPending]);

  const { lateNotice } = writing.data?.outcome ?? reading.data?.prepared.expected ?? {};
  const notices = [
    ...(reading.data?.first ?? []),
    ...(writing.data?.notices ?? []),
    ...(lateNotice ? [lateNotice] : []),
  ];
  return {
    progress: reading.isPending || writing.isPending ? progress : undefined,
    prepared: writing.isError ? undefined : reading.data?.prepared,
    outcome: writing.data?.outcome,
    notices: [...new Set(notices)].map(inPageTerms),
    error: reading.error ?? writing.error,
    interrupted: interrupted && !writing.isPending,
    prepare(form) {
      writing.reset();
      reading.mutate(form);
    },
    store: () => writing.mutate(),
    stop() {
      writing.reset();
      reading.stop();
    },
  };
}
