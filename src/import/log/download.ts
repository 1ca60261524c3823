import type { CreateExportInput } from '../../client/generated/graphql.js';
import type { Client as WholeClient } from '../../client/index.js';
import { openExport } from '../../client/open-export.js';
import { AuditError } from '../../errors.js';

export type Client = Pick<WholeClient, 'request'>;

export interface Gateway {
  readonly client: Client;
  /** The URL that the client was given. */
  readonly url: string | URL;
}

interface Options {
  readonly signal?: AbortSignal;
  onProgress(done: number, total: number | undefined): void;
}

/** The lines of an export, some at a time. It throws unless it has given them all. */
export async function* exportedLines(
  { client, url }: Gateway,
  input: CreateExportInput,
  { signal, onProgress }: Options,
): AsyncGenerator<string[]> {
  const { body, count: total } = await openExport(client.request, url, input, signal);
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let [rest, done] = ['', 0];

  function cutShort(): never {
    signal?.throwIfAborted();
    throw new AuditError(
      'UNAVAILABLE',
      'The server went away while the input was compared with the log. Run it again.',
    );
  }

  try {
    for (let next; !(next = await reader.read().catch(cutShort)).done;) {
      const lines = (rest + decoder.decode(next.value, { stream: true })).split('\n');
      rest = lines.pop()!;
      onProgress((done += lines.length), total);
      yield lines;
    }
    // A proxy may pass on part of an answer as if it were the whole.
    if (rest !== '' || done !== (total ?? done)) cutShort();
  } finally {
    await reader.cancel().catch(() => {});
  }
}
