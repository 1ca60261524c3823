import { FIELD_NAME } from '../../query/fields.js';
import type { Search } from '../search/search.js';
import { SERVER_URL } from '../session/api.js';

/** It holds no credential, so it is safe to share. A tab opened with `rel="opener"` inherits the stored one. */
export function graphiqlLink({
  log,
  query,
  ignoreCase,
  start,
  end,
  timeField,
  restriction,
  order,
}: Search): string {
  // JSON's strings, numbers and lists are GraphQL's too.
  const entries = (values: object) =>
    Object.entries(values)
      .filter(([name, value]) => FIELD_NAME.test(name) && value !== undefined)
      .map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  const narrowing = restriction
    ? [`restriction: { fields: { ${entries(restriction.fields).join(', ')} } }`]
    : [];
  const operation = `query ConsoleSearch {
  search(
    ${[...entries({ log, query, ignoreCase: ignoreCase || undefined, start, end, timeField }), ...narrowing, `order: ${order}`, 'first: 20'].join('\n    ')}
  ) {
    totalCount
    nodes {
      receivedAt
      fields
    }
  }
}
`;
  return new URL(`graphql#${new URLSearchParams({ query: operation })}`, SERVER_URL).href;
}
