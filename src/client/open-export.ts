import { COUNT_HEADER } from '../names.js';
import { endpointOf } from './endpoint.js';
import { errorOf, type GraphqlError, unreachable } from './failure.js';
import { type CreateExportInput, ExportLinkDocument } from './generated/graphql.js';
import type { Request } from './transport.js';

export interface OpenExport {
  readonly body: ReadableStream<Uint8Array>;
  /** How many events the whole body holds, if the server has said. */
  readonly count: number | undefined;
  readonly notices: readonly string[];
}

/** Asks the gateway at `base` for an export's link, and begins to download it. */
export async function openExport(
  request: Request,
  base: string | URL,
  input: CreateExportInput,
  signal?: AbortSignal,
): Promise<OpenExport> {
  const { path, notices } = (await request(ExportLinkDocument, { input }, { retries: 2, signal }))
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
  const count = response.headers.get(COUNT_HEADER);
  return { body: response.body!, count: count === null ? undefined : Number(count), notices };
}
