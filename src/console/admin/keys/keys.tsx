import { useQuery } from '@tanstack/react-query';
import { KeyRound, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { counted } from '../../../wording.js';
import { describeRestriction } from '../../format.js';
import { ApiKeysDocument, type ApiKeysQuery, RevokeApiKeyDocument } from '../../generated/graphql.js';
import { allNodes } from '../../../client/connection.js';
import { useApi } from '../../session/api.js';
import { Finder, finds } from '../../ui/controls.js';
import { Marked } from '../../ui/marked.js';
import { Blank } from '../../ui/states.js';
import { FormDialog, SecretDialog } from '../parts/dialog.js';
import { Checkbox } from '../parts/inputs.js';
import { Loaded, PageHead, When } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { NewKey } from './new-key.js';

type Key = ApiKeysQuery['apiKeys']['nodes'][number];

const MOST_LISTED = 200;

export function Keys(): ReactNode {
  const { client } = useApi();
  const [creating, setCreating] = useState(false);
  const [secret, setSecret] = useState<string>();
  const [doomed, setDoomed] = useState<Key>();
  const keys = useQuery({
    queryKey: ['keys'],
    queryFn: () => allNodes(async (after) => (await client.request(ApiKeysDocument, { after })).apiKeys),
  });
  return (
    <>
      <PageHead
        title="API keys"
        about="Lasting credentials for your backends. For a customer’s browser, have a backend mint a token."
        actions={
          <button type="button" className="button primary" onClick={() => setCreating(true)}>
            <Plus /> New key
          </button>
        }
      />
      <Loaded query={keys}>
        {(all) =>
          all.length > 0 ? (
            <KeyList keys={all} onRevoke={setDoomed} />
          ) : (
            <Blank icon={KeyRound} title="No API keys yet">
              <p>Give each program a key of its own, which can do no more than it needs.</p>
            </Blank>
          )
        }
      </Loaded>
      {creating && <NewKey onMade={setSecret} onClose={() => setCreating(false)} />}
      {secret && (
        <SecretDialog title="The new key" secret={secret} onClose={() => setSecret(undefined)}>
          Send it as <code>Authorization: Bearer …</code>
        </SecretDialog>
      )}
      {doomed && (
        <FormDialog
          title="Revoke this key?"
          action="Revoke the key"
          destroys
          run={() => client.request(RevokeApiKeyDocument, { id: doomed.id })}
          onClose={() => setDoomed(undefined)}
        >
          <p>
            <strong>
              <Marked text={doomed.name} />
            </strong>{' '}
            stops working within two seconds, and so do the tokens that it minted, their tails and their
            forwarders. This cannot be undone.
          </p>
          <p>
            Last used: <When at={doomed.lastUsedAt} otherwise="never" />
          </p>
        </FormDialog>
      )}
    </>
  );
}

function KeyList({
  keys,
  onRevoke,
}: {
  readonly keys: readonly Key[];
  readonly onRevoke: (key: Key) => void;
}): ReactNode {
  const [wanted, setWanted] = useState('');
  const [all, setAll] = useState(false);
  const revoked = keys.filter(({ revokedAt }) => revokedAt).length;
  const found = keys
    .filter(
      (key) =>
        (all || !key.revokedAt) && finds(wanted, `${key.name} ${describeRestriction(key.restriction)}`),
    )
    .reverse();
  return (
    <>
      <div className="toolbar">
        <Finder label="Find a key" value={wanted} onChange={setWanted} />
        {revoked > 0 && (
          <Checkbox
            label={`Show ${counted(revoked, 'revoked key')}`}
            checked={all}
            onChange={({ target }) => setAll(target.checked)}
          />
        )}
      </div>
      <List
        label="API keys"
        items={found.slice(0, MOST_LISTED)}
        keyOf={({ id }) => id}
        columns={{
          Name: ({ name }) => <Marked text={name} />,
          Scopes: ({ scopes }) => scopes.join(', ').toLowerCase(),
          Logs: ({ logs }) => logs?.join(', ') ?? 'All',
          Restriction: ({ restriction }) => {
            const text = describeRestriction(restriction);
            return text ? (
              <code>
                <Marked text={text} />
              </code>
            ) : (
              <span className="muted">None</span>
            );
          },
          Made: ({ createdAt, createdBy }) => (
            <span>
              <When at={createdAt} />
              {createdBy && (
                <small>
                  by <Marked text={keys.find(({ id }) => id === createdBy)?.name ?? createdBy} />
                </small>
              )}
            </span>
          ),
          Expires: ({ expiresAt }) => (
            <span>
              <When at={expiresAt} />{' '}
              {expiresAt && Date.parse(expiresAt) <= Date.now() && <span className="tag">expired</span>}
            </span>
          ),
          'Last used': ({ lastUsedAt }) => <When at={lastUsedAt} />,
        }}
        actions={(key) =>
          key.revokedAt ? (
            <span className="tag">revoked</span>
          ) : (
            <button
              type="button"
              className="button quiet danger"
              aria-label={`Revoke ${key.name}`}
              onClick={() => onRevoke(key)}
            >
              Revoke
            </button>
          )
        }
      />
      {found.length === 0 && <p className="muted">No key to show.</p>}
      {found.length > MOST_LISTED && (
        <p className="muted">
          These are the newest {MOST_LISTED} of {counted(found.length, 'key')}. Find the others by name.
        </p>
      )}
    </>
  );
}
