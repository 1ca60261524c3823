import { AuditError } from '../../errors.js';
import { errorOf, unreachable, type GraphqlError } from '../failure.js';
import { dataOf, send, type TransportOptions } from '../transport.js';
import type { Operation, Sink } from './socket.js';

/** A gateway writes a comment every 12 seconds, and a stream has no way to ask for one. */
const MAX_SILENCE_MS = 40_000;
const EVENT_STREAM = 'text/event-stream';

/** One subscription on a request of its own. It resolves when `signal` aborts, and otherwise rejects. */
export async function subscribeOverSse(
  transport: TransportOptions,
  { operation, authorization }: { operation: Operation; authorization: string | undefined },
  sink: Omit<Sink, 'end'>,
  signal: AbortSignal,
): Promise<void> {
  const endpoint = transport.endpoint();
  const request = new AbortController();
  const leave = (): void => request.abort();
  let watchdog: ReturnType<typeof setTimeout> | undefined;
  const heard = (): void => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => request.abort(new Error('the connection went silent')), MAX_SILENCE_MS);
  };
  const lost = (cause: unknown): never => {
    throw unreachable(endpoint, cause);
  };

  signal.addEventListener('abort', leave);
  try {
    signal.throwIfAborted();
    heard();
    const sending = {
      body: JSON.stringify(operation),
      accept: EVENT_STREAM,
      authorization,
      signal: request.signal,
    };
    const response = await send(transport, sending).catch(lost);
    if (response.body && response.headers.get('content-type')?.startsWith(EVENT_STREAM)) {
      if (response.ok) sink.open();
      // Loaded only now, so that a page that tails over a WebSocket never fetches it.
      const { createParser } = await import('eventsource-parser');
      const parser = createParser({
        onEvent({ data: text }) {
          if (!text) return;
          signal.throwIfAborted();
          const { data, errors } = JSON.parse(text) as { data?: unknown; errors?: GraphqlError[] };
          if (errors?.length) throw errorOf(errors);
          sink.next(data, text.length);
        },
      });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      for (let read; !(read = await reader.read().catch(lost)).done; heard()) parser.feed(read.value);
    } else {
      // While a gateway restarts, a proxy may answer anything.
      dataOf(endpoint, response.status, await response.text().catch(lost), 'UNAVAILABLE');
    }
    throw new AuditError('UNAVAILABLE', 'The server ended the tail.');
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    clearTimeout(watchdog);
    signal.removeEventListener('abort', leave);
    leave();
  }
}
