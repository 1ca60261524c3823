import type { Client } from '../../../client/index.js';
import { quote } from '../../../errors.js';
import { argumentFilter, readRestriction } from '../../../query/restriction.js';
import { AnyEventDocument } from '../../generated/graphql.js';
import type { Log } from '../../session/logs.js';

// The server takes any restriction, since a key outlives a log's fields. A slip would give a key that sees nothing.

type Allowed = Record<string, string[]>;

const MOST_SEARCHED = 20;

/** The logs in which an event could be inside the restriction. It throws if there is none. */
export function logsThatFit(allowed: Allowed, logs: readonly Log[]): Log[] {
  const absent = Object.keys(allowed).find((field) => !logs.some((log) => has(log, field)));
  if (absent !== undefined)
    throw new Error(`No log of this key has a field named ${quote(absent)}, so it would see nothing.`);
  const restriction = readRestriction(allowed);
  let problem = 'No one log has all of these fields.';
  const fitting = logs.filter((log) => {
    if (!Object.keys(allowed).every((field) => has(log, field))) return false;
    const hidden = log.fields.find((field) => field.private && Object.hasOwn(allowed, field.name));
    try {
      if (hidden)
        throw new Error(`The field ${quote(hidden.name)} is private, so a restricted key lacks it.`);
      return Boolean(argumentFilter(restriction, log.fields));
    } catch (error) {
      problem = (error as Error).message;
      return false;
    }
  });
  if (fitting.length === 0) throw new Error(`This key would see nothing. ${problem}`);
  return fitting;
}

export async function anyEventIsInside(
  client: Client,
  allowed: Allowed,
  logs: readonly Log[],
): Promise<boolean> {
  for (const { name } of logs.filter((log) => log.newestReceivedAt).slice(0, MOST_SEARCHED)) {
    const { search } = await client.request(AnyEventDocument, {
      log: name,
      restriction: { fields: allowed },
    });
    if (search.totalCount > 0) return true;
  }
  return false;
}

function has({ fields }: Log, field: string): boolean {
  return fields.some(({ name }) => name === field);
}
