import type { Call, Reply } from './call.js';
import { RESULT_MINUTES } from './stored-results.js';

export const POLL_PATH = '/request/';

/** The protocol's "come back later". The work is done already, so the first poll has the outcome. */
export function accepted({ id, origin }: Call, sentences: readonly string[]): Reply {
  return {
    status: 'Accepted',
    summary: sentences.join(' '),
    result: { ttl_mins: RESULT_MINUTES, retry_counter: 0, location: `${origin}${POLL_PATH}${id}` },
  };
}
