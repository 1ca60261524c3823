import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { OriginDocument } from '../generated/graphql.js';
import { may, useApi } from '../session/api.js';
import { Marked } from '../ui/marked.js';
import { Time } from '../ui/time.js';

/** Tells an admin which file an event was imported from, if it was. */
export function Origin(event: { readonly log: string; readonly position: number }): ReactNode {
  const { client, viewer } = useApi();
  const { data } = useQuery({
    queryKey: ['origin', event],
    enabled: may(viewer, 'ADMIN'),
    queryFn: async ({ signal }) => (await client.request(OriginDocument, event, { signal })).originOf ?? null,
  });
  if (!data) return null;
  return (
    <p className="origin muted">
      <Marked text={`Imported from ${data.file.name} by ${data.importedBy}`} />, on{' '}
      <Time at={data.importedAt} zoned />. The file’s SHA-256 is <code>{data.file.sha256}</code>.
    </p>
  );
}
