import { openExport } from '../../client/open-export.js';
import type { CreateExportInput } from '../generated/graphql.js';
import { type Api, SERVER_URL } from '../session/api.js';
import { createSignal } from '../signal.js';
import { saveFile, warnBeforeLeaving } from '../ui/page.js';

interface Exporting {
  readonly bytes: number;
  readonly restarted?: boolean;
  readonly error?: Error;
  readonly retry: () => void;
  readonly stop: () => void;
}

/** The export that is under way, or that failed. It outlasts the page's contents, which a slow renewal clears. */
export const exporting = createSignal<Exporting | undefined>(undefined);

const ATTEMPTS = 3;
const CUT_SHORT =
  'The download was cut short each time, as it is when access ends before it does. Export a shorter time range.';

/** The page reads the download itself, because a browser tells it nothing of one that fails. Only a whole file is saved. */
export async function download(api: Api, input: CreateExportInput): Promise<void> {
  const life = new AbortController();
  const { signal } = life;
  const stop = (): void => {
    life.abort();
    exporting.set(undefined);
  };
  const show = (state: Omit<Exporting, 'retry' | 'stop'>): void => {
    if (!signal.aborted) exporting.set({ ...state, stop, retry: () => void download(api, input) });
  };
  exporting.get()?.stop();
  api.ended.addEventListener('abort', stop, { signal });

  /** Undefined if it was cut short. A request with a token that has ended waits for the next token. */
  async function read(restarted: boolean): Promise<Blob | undefined> {
    let bytes = 0;
    show({ bytes, restarted });
    const { body } = await openExport(api.client.request, SERVER_URL, input, signal);
    const counter = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, next) {
        show({ bytes: (bytes += chunk.length), restarted });
        next.enqueue(chunk);
      },
    });
    return new Response(body.pipeThrough(counter)).blob().catch(() => undefined);
  }

  const stopWarning = warnBeforeLeaving();
  try {
    let file: Blob | undefined;
    for (let attempt = 0; !file && attempt < ATTEMPTS; attempt++) file = await read(attempt > 0);
    signal.throwIfAborted();
    if (!file) throw new Error(CUT_SHORT);
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    saveFile(`${input.log}-${time}.${input.format!.toLowerCase()}`, file);
    stop();
  } catch (error) {
    show({ bytes: 0, error: new Error(`Nothing was exported. ${(error as Error).message}`) });
  } finally {
    stopWarning();
  }
}
