import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { timeOf } from '../../query/time-field.js';
import type { Client } from '../../client/index.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { withTerm } from '../../query/print.js';
import { CreateExportDocument, type CreateExportInput, LastMatchDocument } from '../generated/graphql.js';
import type { Row, Snapshot } from '../search/use-results.js';
import { SERVER_URL, useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Item } from '../ui/controls.js';
import { Problem } from '../ui/states.js';

/** The results that are on show. */
export interface Shown {
  readonly log: Log;
  readonly snapshot: Snapshot;
  /** The live events that have joined them, newest first. */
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
  const { client } = useApi();
  const { mutate, isPending, error } = useMutation({
    mutationFn: async (kind: Kind) =>
      client.request(CreateExportDocument, { input: { ...(await matchesOf(client, shown)), ...kind } }),
    onSuccess({ createExport: { path } }) {
      // The browser streams it to disk, so an export of any size costs this page no memory.
      Object.assign(document.createElement('a'), {
        href: new URL(`.${path}`, SERVER_URL).href,
        download: '',
      }).click();
      close();
    },
  });
  return (
    <div className="export-menu" aria-busy={isPending}>
      <h2>Export these results, with all fields</h2>
      {KINDS.map(([name, use, kind]) => (
        <Item key={name} onClick={() => !isPending && mutate(kind)}>
          <span>
            {name} <small>{use}</small>
          </span>
        </Item>
      ))}
      {isPending && (
        <p className="form muted" role="status">
          Preparing the download…
        </p>
      )}
      {error && (
        <div className="form">
          <Problem error={error} />
        </div>
      )}
    </div>
  );
}

async function matchesOf(client: Client, { log, snapshot, arrived }: Shown): Promise<CreateExportInput> {
  const { search, cursor, rows } = snapshot;
  const [newest] = arrived;
  if (!newest) return { ...search, cursor };
  // No snapshot holds both the results and the live events, so the times of the first and the last bound a new one.
  const [oldest = rows.at(-1)!] = (await client.request(LastMatchDocument, { ...search, after: cursor }))
    .search.nodes;
  const query = withTerm(search.query, `${RECEIVED_AT}<=${newest.receivedAt}`, log.fields);
  return {
    ...search,
    query,
    start: [oldest, ...arrived].map((row) => timeOf(row, snapshot.timeField)).sort()[0],
  };
}
