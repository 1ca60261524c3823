import { useQuery } from '@tanstack/react-query';
import { Send } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { justAfter } from '../../../query/time.js';
import { counted } from '../../../wording.js';
import { describeRestriction, formatCount } from '../../format.js';
import { PastAlertsDocument, type PastAlertsQuery } from '../../generated/graphql.js';
import { zone } from '../../preferences.js';
import { rangeName } from '../../query-bar/time-range.js';
import { navigate, useAddress } from '../../search/address.js';
import { namesIn } from '../../search/paths.js';
import { type Search, searchOf } from '../../search/search.js';
import { withGroup } from '../../search/terms.js';
import { useApi } from '../../session/api.js';
import { type Log, useLogs } from '../../session/logs.js';
import { Link } from '../../ui/link.js';
import { Marked } from '../../ui/marked.js';
import { Time } from '../../ui/time.js';
import { Card, Code, Facts, Loaded, NoSuchLog, PageHead } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { ForwarderForm, WebhookSecret } from './forwarder-form.js';
import {
  describeThreshold,
  type Threshold,
  thresholdFrom,
  ThresholdInputs,
  USUAL_THRESHOLD,
} from './threshold.js';

const MOST_SHOWN = 200;

/** Tries a threshold on the past of the search that the reader came from, and then makes a forwarder of it. */
export function AlertPage(): ReactNode {
  const wanted = useAddress().log;
  return (
    <Loaded query={useLogs()}>
      {(logs) => {
        const log = logs.find(({ name }) => name === wanted);
        return log ? <Alerting log={log} /> : <NoSuchLog name={wanted} />;
      }}
    </Loaded>
  );
}

function Alerting({ log }: { readonly log: Log }): ReactNode {
  const { client } = useApi();
  const address = useAddress();
  // A forwarder goes by its log's time field, whichever the search went by.
  const search = { ...searchOf(address, log, '7d'), timeField: undefined };
  const [threshold, setThreshold] = useState<Threshold>({
    ...USUAL_THRESHOLD,
    by: namesIn(address.groupBy),
    distinct: (address.groupBy && address.distinct) || undefined,
  });
  const [edited, setEdited] = useState(false);
  const [sending, setSending] = useState(false);
  const [secret, setSecret] = useState<string>();
  const past = useQuery({
    queryKey: ['past alerts', search, threshold],
    queryFn: async ({ signal }) =>
      (await client.request(PastAlertsDocument, { ...search, threshold, first: MOST_SHOWN + 1 }, { signal }))
        .search.alerts,
  });
  const restriction = describeRestriction(search.restriction?.fields ?? {});
  const showForwarders = () => navigate({ section: 'forwarders' });

  return (
    <>
      <PageHead
        title="Alert on this search"
        about="Try a threshold on the past, and then have its alerts sent to Slack, a webhook or a SIEM."
      />
      <Card
        title="Threshold"
        about="A group that reaches the count raises one alert, and is then quiet for as long again."
      >
        <Facts
          facts={{
            Log: log.name,
            Query: search.query ? <Code text={search.query} /> : 'Every event',
            Case: search.ignoreCase && 'Any',
            Restriction: restriction && <Code text={restriction} />,
            'Tried on': rangeName(search, zone.use()),
          }}
        />
        <form
          className="form narrow"
          onChange={() => setEdited(true)}
          onSubmit={(event) => {
            event.preventDefault();
            setThreshold(thresholdFrom(new FormData(event.currentTarget)));
            setEdited(false);
          }}
        >
          <ThresholdInputs given={threshold} />
          <div>
            <button className={edited ? 'button primary' : 'button'}>Try it</button>
          </div>
        </form>
      </Card>
      <Card
        title="What it would have raised"
        about={`At ${describeThreshold(threshold)}.`}
        actions={
          <button
            type="button"
            className="button primary"
            disabled={edited || !past.isSuccess}
            onClick={() => setSending(true)}
          >
            <Send /> Send these alerts
          </button>
        }
      >
        <Loaded query={past}>{(alerts) => <PastAlerts {...{ alerts, log, search, threshold }} />}</Loaded>
      </Card>
      {sending && (
        <ForwarderForm
          threshold={threshold}
          onSaved={(made) => (made ? setSecret(made) : showForwarders())}
          onClose={() => setSending(false)}
        />
      )}
      {secret && <WebhookSecret secret={secret} onClose={showForwarders} />}
    </>
  );
}

type Alert = PastAlertsQuery['search']['alerts'][number];

interface PastProps {
  readonly alerts: readonly Alert[];
  readonly log: Log;
  readonly search: Search;
  readonly threshold: Threshold;
}

function PastAlerts({ alerts, log, search, threshold: { by, distinct } }: PastProps): ReactNode {
  if (alerts.length === 0) return <p role="status">No alert in this time range.</p>;
  return (
    <>
      <p role="status">
        {alerts.length > MOST_SHOWN
          ? `Over ${MOST_SHOWN} alerts. These are the first.`
          : `${counted(alerts.length, 'alert')}.`}
      </p>
      <List<Alert>
        label="Alerts"
        items={alerts.slice(0, MOST_SHOWN)}
        keyOf={({ id }) => id}
        columns={{
          Raised: ({ lastAt }) => <Time at={lastAt} />,
          ...(by.length > 0 && {
            For: ({ values }) => <Marked text={values.map((value) => value ?? '(none)').join(', ')} />,
          }),
          Events: ({ count }) => formatCount(count),
          ...(distinct && { Distinct: (alert) => formatCount(alert.distinct ?? 0) }),
          Since: ({ firstAt }) => <Time at={firstAt} />,
        }}
        actions={({ values, firstAt, lastAt }) => (
          <Link
            className="button quiet"
            to={{
              ...{ view: '', section: '', groupBy: '', timeField: '', live: '', event: '' },
              q: withGroup(search.query, log.fields, by, values),
              start: firstAt,
              end: justAfter(lastAt),
            }}
          >
            Events
          </Link>
        )}
      />
    </>
  );
}
