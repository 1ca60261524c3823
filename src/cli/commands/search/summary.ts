import { FacetOfMatchesDocument, PathsOfMatchesDocument } from '../../../client/generated/graphql.js';
import type { Client } from '../../../client/index.js';
import { LIMITS } from '../../../limits.js';
import { notice, print } from '../../output.js';
import { type Column, fitTable } from '../../table.js';
import { columnsOf, visibleJson } from '../../terminal.js';
import { explainNoMatch, type Scope } from './suggestions.js';

export interface SummaryFlags {
  readonly facet?: readonly string[];
  readonly paths?: string;
  readonly containing?: string;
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
  { facet: facets, paths, containing, limit, json }: SummaryFlags,
): Promise<void> {
  const fields = facets ? [...new Set(facets)] : [paths!];
  const first = Math.min(limit, LIMITS.facetValues);
  const document: typeof FacetOfMatchesDocument = facets ? FacetOfMatchesDocument : PathsOfMatchesDocument;
  const answers = [];
  for (const field of fields) {
    const variables = { ...scope, query, field, first, containing };
    answers.push({ field, ...(await client.request(document, variables)).search });
  }
  answers[0]!.notices.forEach(notice);
  if (answers[0]!.some === 0) return explainNoMatch(client, query, scope);

  for (const [i, { field, counts }] of answers.entries()) {
    if (counts.length === 0) {
      const lacking = facets ? 'a value at' : containing === undefined ? 'JSON in' : 'such a path in';
      notice(`No match has ${lacking} ${field}.`);
      continue;
    }
    const columns: Column<Counted>[] = [
      { name: 'count', whole: true, cell: ({ count }) => String(count) },
      { name: facets ? field : 'path', main: true, cell: ({ value }) => value },
    ];
    const table = fitTable(columns, counts, columnsOf(process.stdout));
    await print(
      json
        ? counts.map((row) => `${visibleJson({ ...(fields.length > 1 && { field }), ...row })}\n`).join('')
        : (i > 0 ? '\n' : '') + table.header + counts.map(table.line).join(''),
    );
    if (counts.length === first)
      notice(`Showing the ${first.toLocaleString('en-US')} commonest. There may be more.`);
  }
}
