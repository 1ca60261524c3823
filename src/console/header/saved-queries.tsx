import { useQuery } from '@tanstack/react-query';
import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import {
  DeleteSavedQueryDocument,
  SavedQueriesDocument,
  type SavedQueriesQuery,
  SaveQueryDocument,
} from '../generated/graphql.js';
import { navigate, openLog } from '../search/address.js';
import type { Search } from '../search/search.js';
import { allNodes } from '../../client/connection.js';
import { may, useApi } from '../session/api.js';
import { Finder, finds, IconButton, Item } from '../ui/controls.js';
import { Problem, Skeleton } from '../ui/states.js';
import { useAction } from '../ui/use-action.js';

type Saved = SavedQueriesQuery['savedQueries']['nodes'][number];

interface Props {
  readonly search: Search;
  readonly close: () => void;
}

export function SavedQueries({ search, close }: Props): ReactNode {
  const { client, viewer } = useApi();
  const [wanted, setWanted] = useState('');
  const [doomed, setDoomed] = useState<string>();
  const { data, error, refetch } = useQuery({
    queryKey: ['saved'],
    queryFn: () =>
      allNodes(async (after) => (await client.request(SavedQueriesDocument, { after })).savedQueries),
  });
  const remove = useAction({
    mutationFn: (id: string) => client.request(DeleteSavedQueryDocument, { id }),
    onSuccess: () => refetch(),
  });

  function open({ log, query, ignoreCase, restriction }: Saved): void {
    const narrowed = restriction && Object.keys(restriction).length > 0;
    const changes = {
      q: query,
      ignoreCase: ignoreCase ? 'true' : '',
      restriction: narrowed ? JSON.stringify(restriction) : '',
      event: '',
    };
    if (log.name === search.log) navigate(changes);
    else openLog(log.name, changes);
    close();
  }

  return (
    <div className="saved-queries">
      {data && data.length > 8 ? (
        <Finder label="Find a saved query" value={wanted} onChange={setWanted} />
      ) : (
        <h2>Saved queries</h2>
      )}
      {!data && !error && <Skeleton lines={2} />}
      {data?.length === 0 && <p className="form muted">None yet. Name the present query to keep it here.</p>}
      {data
        ?.filter(({ name }) => finds(wanted, name))
        .map((saved) => (
          <div key={saved.id} className="line">
            <Item onClick={() => open(saved)}>
              <span className="clip spacer">
                {saved.name}
                <code className="clip">{saved.query || 'every event'}</code>
              </span>
              {saved.log.name !== search.log && <span className="tag">{saved.log.name}</span>}
              {saved.shared && <span className="tag">shared</span>}
            </Item>
            {doomed === saved.id ? (
              <button
                type="button"
                className="button quiet"
                autoFocus
                onClick={() => remove.mutate(saved.id)}
              >
                Delete?
              </button>
            ) : (
              saved.editable && (
                <IconButton
                  icon={Trash2}
                  label={`Delete ${saved.name}`}
                  onClick={() => setDoomed(saved.id)}
                />
              )
            )}
          </div>
        ))}
      <hr />
      <SaveForm
        search={search}
        mayShare={may(viewer, 'ADMIN')}
        onSaved={refetch}
        problem={error ?? remove.error}
      />
    </div>
  );
}

interface FormProps {
  readonly search: Search;
  readonly mayShare: boolean;
  readonly problem: Error | null;
  readonly onSaved: () => unknown;
}

function SaveForm({
  search: { log, query, ignoreCase, restriction },
  mayShare,
  problem,
  onSaved,
}: FormProps): ReactNode {
  const { client } = useApi();
  const [name, setName] = useState('');
  const [shared, setShared] = useState(false);
  const save = useAction({
    mutationFn: () =>
      client.request(SaveQueryDocument, {
        input: { name: name.trim(), log, query, ignoreCase, restriction, shared },
      }),
    onSuccess() {
      setName('');
      return onSaved();
    },
  });
  const error = save.error ?? problem;
  return (
    <form
      className="form"
      onSubmit={(event) => {
        event.preventDefault();
        save.mutate();
      }}
    >
      <div className="line">
        <input
          className="input"
          aria-label="Name for the present query"
          placeholder="Name for the present query"
          required
          value={name}
          onChange={(event) => setName(event.target.value)}
        />
        <button className="button primary">Save</button>
      </div>
      {mayShare && (
        <label className="line muted">
          <input type="checkbox" checked={shared} onChange={(event) => setShared(event.target.checked)} />
          Share with every reader
        </label>
      )}
      {error && <Problem error={error} />}
    </form>
  );
}
