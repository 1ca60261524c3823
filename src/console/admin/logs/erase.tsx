import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { counted } from '../../../wording.js';
import { headline } from '../../event/around.js';
import { describeRestriction, formatCount } from '../../format.js';
import {
  ErasurePreviewDocument,
  ErasuresDocument,
  type ManagedLogFragment,
} from '../../generated/graphql.js';
import { typedQuery, useAddress } from '../../search/address.js';
import { restrictionIn } from '../../search/search.js';
import { useApi } from '../../session/api.js';
import { Marked } from '../../ui/marked.js';
import { Problem } from '../../ui/states.js';
import { FormDialog } from '../parts/dialog.js';
import { Checkbox, Input, typed } from '../parts/inputs.js';
import { Card, Notices, When } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { restrictionFrom, RestrictionInputs } from '../parts/restriction-inputs.js';

const PAGE = 100;

export function Erase({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const { client } = useApi();
  const address = useAddress();
  const [erased, setErased] = useState<number>();
  const held = Boolean(log.held);
  const {
    data: preview,
    error,
    mutate,
    reset,
    isPending,
  } = useMutation({
    async mutationFn(form: FormData) {
      setErased(undefined);
      const asked = { log: log.name, query: typed(form, 'query'), ignoreCase: form.has('ignoreCase') };
      const restriction = restrictionFrom(form);
      const variables = { ...asked, restriction: restriction && { fields: restriction } };
      const { erasurePreview } = await client.request(ErasurePreviewDocument, variables);
      return { asked: { ...asked, restriction }, ...erasurePreview };
    },
  });
  const hasWork = preview && preview.count + preview.copies > 0;

  return (
    <Card
      title="Erasure"
      about={
        held
          ? 'Nothing can be erased while the log has a hold.'
          : 'Destroys the matches of a query, at any time. The log’s key signs for their positions, so it still verifies.'
      }
    >
      <form
        className="form"
        aria-busy={isPending}
        onSubmit={(event) => {
          event.preventDefault();
          mutate(new FormData(event.currentTarget));
        }}
      >
        <div className="input-row">
          <Input
            label="Events to erase"
            name="query"
            required
            disabled={held}
            placeholder="actor=ada@example.com"
            defaultValue={typedQuery()}
          />
          <button className="button" disabled={held}>
            Count
          </button>
        </div>
        <Checkbox
          label="Any case"
          name="ignoreCase"
          disabled={held}
          defaultChecked={address.ignoreCase === 'true'}
        />
        {!held && (
          <RestrictionInputs fields={log.fields} given={restrictionIn(address.restriction)?.fields} />
        )}
      </form>
      {error && <Problem error={error} />}
      {preview && !hasWork && <p role="status">No event matches, so there is nothing to erase.</p>}
      {preview && !hasWork && <Notices notices={preview.notices} />}
      {erased !== undefined && (
        <p className="success" role="status">
          Erased {counted(erased, 'event')}.
        </p>
      )}
      <Erasures log={log.name} />
      {preview && hasWork && (
        <FormDialog
          title={`Erase ${counted(preview.count, 'event')} from “${log.name}”?`}
          action={`Erase ${counted(preview.count, 'event')}`}
          destroys
          run={(form) =>
            client.admin.erase(preview.asked.query, {
              ...preview.asked,
              reason: typed(form, 'reason'),
              expectedCount: preview.count,
            })
          }
          onDone={({ count }) => setErased(count)}
          onClose={reset}
        >
          <p>
            Every field of each event that matches{' '}
            <code>
              <Marked text={preview.asked.query} />
            </code>
            {preview.asked.ignoreCase && ', in any case,'}
            {preview.asked.restriction && ` within ${describeRestriction(preview.asked.restriction)}`} will be
            destroyed. This cannot be undone. Backups, exports and what was forwarded keep their copies.
          </p>
          <ul className="code newest" aria-label="The newest of them">
            {preview.newest.map((row) => (
              <li key={row.id} className="clip">
                <When at={row.receivedAt} /> <Marked text={headline(row, log)} />
              </li>
            ))}
            {preview.count > preview.newest.length && (
              <li className="muted">and {formatCount(preview.count - preview.newest.length)} more</li>
            )}
          </ul>
          <Notices notices={preview.notices} />
          <Input
            label="Reason"
            name="reason"
            required
            hint="It is signed and kept for good, so do not name the person. Use the number of their request."
          />
        </FormDialog>
      )}
    </Card>
  );
}

function Erasures({ log }: { readonly log: string }): ReactNode {
  const { client } = useApi();
  const [shown, setShown] = useState(5);
  const { data, error, refetch } = useQuery({
    queryKey: ['erasures', log],
    async queryFn() {
      const read = async (after: number) =>
        (await client.request(ErasuresDocument, { log, after, first: PAGE })).log?.erasures ?? [];
      const all = await read(0);
      for (let last = all.length; last === PAGE;) {
        const page = await read(all.at(-1)!.number);
        all.push(...page);
        last = page.length;
      }
      return all.reverse();
    },
  });
  if (error) return <Problem error={error} retry={refetch} />;
  if (!data?.length) return null;
  return (
    <>
      <List
        label="Erasures"
        items={data.slice(0, shown)}
        keyOf={({ number }) => `${number}`}
        columns={{
          Reason: ({ reason }) => <Marked text={reason} />,
          Events: ({ count }) => formatCount(count),
          By: ({ erasedBy }) => <Marked text={erasedBy} />,
          Erased: ({ erasedAt }) => <When at={erasedAt} />,
        }}
      />
      {data.length > shown && (
        <button type="button" className="link" onClick={() => setShown(shown * 4)}>
          Show earlier erasures
        </button>
      )}
    </>
  );
}
