import { allNodes } from '../../../client/connection.js';
import { SavedQueryNamesDocument, type SavedQueryNamesQuery } from '../../../client/generated/graphql.js';
import type { Client, TailState } from '../../../client/index.js';
import { AuditError, quote } from '../../../errors.js';
import { DEFAULT_LOG } from '../../../names.js';
import { listOf } from '../../../wording.js';
import { connect } from '../../connect.js';
import { jsonLine, plainLine } from '../../event-text.js';
import { notice, print } from '../../output.js';

export interface TailFlags {
  readonly saved?: string;
  readonly ignoreCase?: boolean;
  readonly log?: string;
  readonly json?: boolean;
}

type SavedQuery = SavedQueryNamesQuery['savedQueries']['nodes'][number];

export async function runTail(
  query: string | undefined,
  { saved, ignoreCase, log, json }: TailFlags,
): Promise<void> {
  const client = connect();
  const found = saved === undefined ? undefined : await findSaved(client, saved, log);
  const target = found ? { savedQuery: found.id } : { query, ignoreCase, log };
  let announcement: string | undefined =
    `Following the log ${quote(found?.log.name ?? log ?? DEFAULT_LOG)}. Ctrl-C stops.`;

  function onState(state: TailState, error?: unknown): void {
    if (state === 'reconnecting') {
      notice(`${error instanceof Error ? error.message : 'The connection was lost.'} Still trying.`);
      announcement ??= 'Connected again.';
    } else if (state === 'live' && announcement) {
      notice(announcement);
      announcement = undefined;
    }
  }

  const tail = client.tail({ ...target, onState, onNotice: notice });
  process.once('SIGINT', tail.close).once('SIGTERM', tail.close);
  for await (const event of tail) await print(json ? jsonLine(event) : plainLine(event));
}

export async function findSaved(client: Client, name: string, log: string | undefined): Promise<SavedQuery> {
  const listed = await allNodes(
    async (after) => (await client.request(SavedQueryNamesDocument, { after })).savedQueries,
  );
  const all = listed.filter((saved) => log === undefined || saved.log.name === log);
  const named = all.filter((saved) => saved.name === name || saved.id === name);
  if (named.length === 1) return named[0]!;
  if (named.length > 1) {
    const choices = named.map(
      ({ id, log, shared }) => `\n  ${id}  in ${log.name}${shared ? ', shared' : ''}`,
    );
    throw new AuditError(
      'CONFLICT',
      `Several saved queries are named ${quote(name)}. Give an id:${choices.join('')}`,
    );
  }
  const known = all.map((saved) => quote(saved.name));
  const hint = known.length > 0 ? `You can follow ${listOf(known)}.` : 'You have none.';
  throw new AuditError('NOT_FOUND', `There is no saved query named ${quote(name)}. ${hint}`);
}
