import { FacetOfMatchesDocument, PathsOfMatchesDocument } from '../../../client/generated/graphql.js';
import type { Client } from '../../../client/index.js';
import { LIMITS } from '../../../limits.js';
import { notice, print } from '../../output.js';
import { type Column, fitTable } from '../../table.js';
import { columnsOf, visibleJson } from '../../terminal.js';
import { explainNoMatch, type Scope } from './suggestions.js';

export interface SummaryFlags {
  readonly facet?: string;
  readonly paths?: string;
  readonly limit: number;
  readonly json?: boolean;
}

interface Counted {
  readonly value: string;
  readonly count: number;
}

/** Prints the commonest values or paths among the matches, in place of the events. */
export async function printSummary(
  client: Client,
  query: string,
  scope: Scope,
  { facet, paths, limit, json }: SummaryFlags,
): Promise<void> {
  const field = (facet ?? paths)!;
  const first = Math.min(limit, LIMITS.facetValues);
  const document = facet === undefined ? PathsOfMatchesDocument : FacetOfMatchesDocument;
  const { counts, notices, some } = (await client.request(document, { ...scope, query, field, first }))
    .search;
  notices.forEach(notice);
  if (some === 0) return explainNoMatch(client, query, scope);
  if (counts.length === 0)
    return notice(`No match has ${facet === undefined ? 'JSON in' : 'a value at'} ${field}.`);

  const columns: Column<Counted>[] = [
    { name: 'count', whole: true, cell: ({ count }) => String(count) },
    { name: facet ?? 'path', main: true, cell: ({ value }) => value },
  ];
  const table = fitTable(columns, counts, columnsOf(process.stdout));
  await print(
    json
      ? counts.map((row) => `${visibleJson(row)}\n`).join('')
      : table.header + counts.map(table.line).join(''),
  );
  if (counts.length === first)
    notice(`Showing the ${first.toLocaleString('en-US')} commonest. There may be more.`);
}
