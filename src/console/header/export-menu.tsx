import type { ReactNode } from 'react';
import { RECEIVED_AT } from '../../query/fields.js';
import { withTerm } from '../../query/print.js';
import type { CreateExportInput } from '../generated/graphql.js';
import type { Results, Row, Snapshot } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Item } from '../ui/controls.js';
import { download, exporting } from './download.js';

/** The results that are on show. */
export interface Shown {
  readonly log: Log;
  readonly results: Results;
  /** The live events that have joined them, the last to arrive first. */
  readonly arrived: readonly Row[];
}

type Kind = Pick<CreateExportInput, 'format' | 'proofs'>;

const KINDS: readonly (readonly [name: string, use: string, Kind])[] = [
  ['CSV', 'For a spreadsheet', { format: 'CSV' }],
  ['NDJSON', 'Unaltered, one event a line', { format: 'NDJSON' }],
  ['NDJSON with proofs', 'For auditql verify to check offline', { format: 'NDJSON', proofs: true }],
];

export function ExportMenu({
  shown,
  close,
}: {
  readonly shown: Shown;
  readonly close: () => void;
}): ReactNode {
  const api = useApi();
  const { snapshot, loading } = shown.results;
  const running = exporting.use();
  const obstacle = loading
    ? 'Searching…'
    : snapshot?.cursor == null
      ? 'There are no results to export.'
      : running && !running.error && 'Another export is under way.';
  function start(kind: Kind): void {
    void download(api, { ...matchesOf(snapshot!, shown), ...kind });
    close();
  }
  return (
    <div className="export-menu">
      <h2>Export these results, with all fields</h2>
      {KINDS.map(([name, use, kind]) => (
        <Item key={name} aria-disabled={Boolean(obstacle)} onClick={() => !obstacle && start(kind)}>
          <span>
            {name} <small>{use}</small>
          </span>
        </Item>
      ))}
      {obstacle && (
        <p className="form muted" role="status">
          {obstacle}
        </p>
      )}
    </div>
  );
}

function matchesOf(
  { search, cursor, start, timeField }: Snapshot,
  { log, arrived }: Shown,
): CreateExportInput {
  const [last] = arrived;
  if (!last) return { ...search, timeField, cursor };
  // No snapshot holds both the results and the live events, so a new one is cut at the last of those.
  const query = withTerm(search.query, `${RECEIVED_AT}<=${last.receivedAt}`, log.fields);
  return { ...search, timeField, query, start };
}
