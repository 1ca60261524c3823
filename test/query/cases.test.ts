import { expect, test } from 'vitest';
import { readQuery } from '../../src/query/check.js';
import { and } from '../../src/query/filter.js';
import { matcher } from '../../src/query/match.js';
import { argumentFilter, readRestriction } from '../../src/query/restriction.js';
import { resolveWindow } from '../../src/query/time.js';
import { cases, events, fields, jsonCases } from './cases.js';

function search({ fields, events }, { query, start, end, ignoreCase, restriction }: any) {
  const { tenantId, fields: custom, ...standard } = restriction ?? {};
  const named = !restriction
    ? {}
    : readRestriction({ ...standard, ...custom, ...(tenantId && { tenant_id: tenantId }) });
  const { filter, notices } = readQuery(query, fields, ignoreCase);
  const matches = matcher(and([filter, argumentFilter(named, fields)]), fields);
  const window = resolveWindow(start, end, '2026-01-01T00:00:00.000000Z');
  const inWindow = (at = '') => at >= (window.start ?? at) && (window.end === undefined || at < window.end);
  const positions = events.flatMap((event, i) => (matches(event) && inWindow(event.receivedAt) ? [i] : []));
  return { matches: positions, notice: notices.length > 0 };
}

for (const log of [{ fields, events, cases }, jsonCases]) {
  for (const { matches, notice = false, error, ...request } of log.cases) {
    test(`${JSON.stringify(request)} ${error ? `is ${error}` : `matches [${matches}]`}`, () => {
      if (error) expect(() => search(log, request)).toThrow(expect.objectContaining({ code: error }));
      else expect(search(log, request)).toEqual({ matches, notice });
    });
  }
}
