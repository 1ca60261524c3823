import { useQuery } from '@tanstack/react-query';
import { Plus, Send } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { ForwardersDocument } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Blank } from '../../ui/states.js';
import { Loaded, PageHead } from '../parts/layout.js';
import { usePage } from '../parts/use-page.js';
import { ForwarderCard } from './forwarder-card.js';
import { ForwarderForm, WebhookSecret } from './forwarder-form.js';

const POLL_MS = 3000;

export function Forwarders(): ReactNode {
  const { client } = useApi();
  const [creating, setCreating] = useState(false);
  const [secret, setSecret] = useState<string | null>();
  const { after, pager, toFirstPage } = usePage();
  const forwarders = useQuery({
    queryKey: ['forwarders', after],
    queryFn: async ({ signal }) =>
      (await client.request(ForwardersDocument, { after }, { signal })).forwarders,
    refetchInterval: POLL_MS,
  });
  return (
    <>
      <PageHead
        title="Forwarders"
        about="Each sends the matches of a query, or alerts on them, in order and at least once."
        actions={
          <button type="button" className="button primary" onClick={() => setCreating(true)}>
            <Plus /> New forwarder
          </button>
        }
      />
      <Loaded query={forwarders}>
        {({ nodes, pageInfo }) => (
          <>
            {nodes.toReversed().map((forwarder) => (
              <ForwarderCard key={forwarder.id} forwarder={forwarder} onSecret={setSecret} />
            ))}
            {nodes.length === 0 && !after && (
              <Blank icon={Send} title="No forwarders yet">
                <p>
                  Send events to an S3 bucket, Slack, Splunk, Datadog, an OpenTelemetry collector or a
                  webhook.
                </p>
              </Blank>
            )}
            {pager(pageInfo, nodes.length)}
          </>
        )}
      </Loaded>
      {creating && (
        <ForwarderForm
          onSaved={(secret) => {
            toFirstPage();
            setSecret(secret);
          }}
          onClose={() => setCreating(false)}
        />
      )}
      {secret && <WebhookSecret secret={secret} onClose={() => setSecret(undefined)} />}
    </>
  );
}
