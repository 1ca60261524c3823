import { useQuery } from '@tanstack/react-query';
import { Building2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { foundLog } from '../../../client/failure.js';
import { TENANT_FIELD } from '../../../query/tenant.js';
import { formatCount } from '../../format.js';
import { ManagedTenantsDocument } from '../../generated/graphql.js';
import { navigate, openLog, useAddress } from '../../search/address.js';
import { useApi } from '../../session/api.js';
import { firstLog, useLogs } from '../../session/logs.js';
import { Link } from '../../ui/link.js';
import { Marked } from '../../ui/marked.js';
import { Blank } from '../../ui/states.js';
import { keptFor } from '../logs/retention.js';
import { Input, Select } from '../parts/inputs.js';
import { Loaded, PageHead, When } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { usePage } from '../parts/use-page.js';
import { eventsOf, TenantPage } from './tenant-page.js';

export function Tenants(): ReactNode {
  const { storage } = useApi();
  const address = useAddress();
  const logs = useLogs();
  if (address.log && address.tenant)
    return <TenantPage key={`${address.log} ${address.tenant}`} log={address.log} name={address.tenant} />;
  return (
    <>
      <PageHead
        title="Tenants"
        about={`Each value of ${TENANT_FIELD} is one. Open it for its retention, holds and trail, or to delete it.`}
      />
      <Loaded query={logs}>
        {(all) => {
          const shared = all.filter(({ fields }) => fields.some(({ name }) => name === TENANT_FIELD));
          const log = (shared.find(({ name }) => name === address.log) ?? firstLog(shared, storage))?.name;
          if (log === undefined)
            return <Blank icon={Building2} title={`No log has the field ${TENANT_FIELD}`} />;
          return (
            <>
              <form
                className="input-row narrow"
                onSubmit={(event) => {
                  event.preventDefault();
                  navigate({ log, tenant: new FormData(event.currentTarget).get('tenant') as string });
                }}
              >
                <Select
                  label="Log"
                  choices={shared.map(({ name }) => [name, name])}
                  value={log}
                  onChange={({ target }) => openLog(target.value, { view: 'admin', section: 'tenants' })}
                />
                <Input label="Tenant’s exact name" name="tenant" required />
                <button className="button">Open</button>
              </form>
              <TenantList key={log} log={log} />
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function TenantList({ log }: { readonly log: string }): ReactNode {
  const { client } = useApi();
  const { after, pager } = usePage();
  const tenants = useQuery({
    queryKey: ['tenants', log, after],
    queryFn: async ({ signal }) =>
      foundLog(await client.request(ManagedTenantsDocument, { log, after }, { signal }), log).tenants,
  });
  return (
    <Loaded query={tenants}>
      {({ nodes, pageInfo }) =>
        nodes.length === 0 && !after ? (
          <Blank icon={Building2} title="This log has no tenants yet" />
        ) : (
          <>
            <List
              label="Tenants"
              items={nodes}
              keyOf={({ name }) => name}
              columns={{
                Name: ({ name, state }) => (
                  <>
                    {name === '' ? (
                      <i className="muted">empty</i>
                    ) : (
                      <Link className="link" to={{ log, tenant: name }}>
                        <Marked text={name} />
                      </Link>
                    )}{' '}
                    {state !== 'ACTIVE' && <span className="tag">{state.toLowerCase()}</span>}
                  </>
                ),
                Events: ({ count }) => formatCount(count),
                'Newest event': (tenant) => <When at={tenant.newestReceivedAt} otherwise="None" />,
                'Events are kept': ({ retentionDays, hasOwnRetention, holds }) => (
                  <span className="line wraps">
                    {keptFor(retentionDays)}
                    {hasOwnRetention && <span className="tag">its own</span>}
                    {holds.length > 0 && <span className="tag">on hold</span>}
                  </span>
                ),
              }}
              actions={({ name }) => (
                <Link className="button quiet" to={eventsOf(log, name)} aria-label={`Search ${name}`}>
                  Search
                </Link>
              )}
            />
            {pager(pageInfo, nodes.length)}
          </>
        )
      }
    </Loaded>
  );
}
