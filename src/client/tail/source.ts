import { AuditError, quote } from '../../errors.js';
import { restrictionInput, type Restriction } from '../event.js';
import {
  SavedTailDocument,
  SavedTailEndDocument,
  TailDocument,
  TailEndDocument,
  type LogEndFragment,
} from '../generated/graphql.js';
import type { Operation } from './socket.js';
import type { Request } from '../transport.js';

/** What to follow: a query, or a saved query by its id. */
export type TailTarget =
  | { query?: string; ignoreCase?: boolean; log?: string; restriction?: Restriction; savedQuery?: undefined }
  | {
      savedQuery: string;
      query?: undefined;
      ignoreCase?: undefined;
      log?: undefined;
      restriction?: undefined;
    };

export interface TailSource {
  /** Checks the query, and finds the log's present end. Given a cursor, `nodes` holds a match past it, if any. */
  end(cursor: string | undefined, signal: AbortSignal): Promise<LogEndFragment>;
  operation(after: string): Operation;
}

export function tailSource(request: Request, target: TailTarget, defaultLog: string): TailSource {
  const { savedQuery: id, query = '', ignoreCase, log = defaultLog } = target;
  if (id === undefined) {
    const variables = { query, ignoreCase, log, restriction: restrictionInput(target.restriction) };
    return {
      end: async (cursor, signal) =>
        (await request(TailEndDocument, { ...variables, ...newerThan(cursor) }, { signal, retries: 0 }))
          .search,
      operation: (after) => ({ query: String(TailDocument), variables: { ...variables, after } }),
    };
  }
  if ((target.query ?? ignoreCase ?? target.log ?? target.restriction) !== undefined) {
    const message =
      'A saved query has its own query, ignoreCase, log and restriction. Give `savedQuery` without them.';
    throw new AuditError('BAD_USER_INPUT', message);
  }
  return {
    async end(cursor, signal) {
      const { node } = await request(
        SavedTailEndDocument,
        { id, ...newerThan(cursor) },
        { signal, retries: 0 },
      );
      if (node && 'search' in node) return node.search;
      throw new AuditError('NOT_FOUND', `There is no saved query with the id ${quote(id)}.`);
    },
    operation: (after) => ({ query: String(SavedTailDocument), variables: { id, after } }),
  };
}

/** A search is newest first, so what is newer than a cursor comes before it. */
function newerThan(cursor: string | undefined): { first: number; before: string | undefined } {
  return { first: cursor === undefined ? 0 : 1, before: cursor };
}
