import { endpointOf } from '../../client/endpoint.js';
import { errorOf, unreachable, type GraphqlError } from '../../client/failure.js';
import { CreateExportDocument, type CreateExportInput } from '../../client/generated/graphql.js';
import type { Client as WholeClient } from '../../client/index.js';
import { AuditError } from '../../errors.js';
import { COUNT_HEADER } from '../../names.js';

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
  { client, url: base }: Gateway,
  input: CreateExportInput,
  { signal, onProgress }: Options,
): AsyncGenerator<string[]> {
  const { path } = (await client.request(CreateExportDocument, { input }, { retries: 2, signal }))
    .createExport;
  const url = new URL(`.${path}`, endpointOf(base));
  const response = await fetch(url, { signal }).catch((cause: unknown) => {
    throw signal?.aborted ? cause : unreachable(url, cause);
  });
  if (!response.ok) {
    const answer = (await response.json().catch(() => null)) as { errors?: GraphqlError[] } | null;
    throw errorOf(
      answer?.errors ?? [{ message: `${url.host} answered /export with HTTP ${response.status}.` }],
    );
  }
  const total = response.headers.has(COUNT_HEADER) ? Number(response.headers.get(COUNT_HEADER)) : undefined;
  const reader = (response.body as ReadableStream<Uint8Array>).getReader();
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
