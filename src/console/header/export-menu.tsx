import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { CreateExportDocument, type CreateExportInput } from '../generated/graphql.js';
import type { Search } from '../search/search.js';
import { SERVER_URL, useApi } from '../session/api.js';
import { Item } from '../ui/controls.js';
import { Problem } from '../ui/states.js';

type Kind = Pick<CreateExportInput, 'format' | 'proofs'>;

const KINDS: readonly (readonly [name: string, use: string, Kind])[] = [
  ['CSV', 'For a spreadsheet', { format: 'CSV' }],
  ['NDJSON', 'Unaltered, one event a line', { format: 'NDJSON' }],
  ['NDJSON with proofs', 'For auditql verify to check offline', { format: 'NDJSON', proofs: true }],
];

export function ExportMenu({
  search,
  close,
}: {
  readonly search: Search;
  readonly close: () => void;
}): ReactNode {
  const { client } = useApi();
  const { mutate, isPending, error } = useMutation({
    mutationFn: (kind: Kind) => client.request(CreateExportDocument, { input: { ...search, ...kind } }),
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
    <div className="export-menu">
      <h2>Export every match, with all fields</h2>
      {KINDS.map(([name, use, kind]) => (
        <Item key={name} onClick={() => !isPending && mutate(kind)}>
          <span>
            {name} <small>{use}</small>
          </span>
        </Item>
      ))}
      {error && (
        <div className="form">
          <Problem error={error} />
        </div>
      )}
    </div>
  );
}
