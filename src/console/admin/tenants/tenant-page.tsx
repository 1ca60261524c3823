import { useQuery } from '@tanstack/react-query';
import { Search } from 'lucide-react';
import type { ReactNode } from 'react';
import { quote } from '../../../errors.js';
import { TENANT_FIELD } from '../../../query/tenant.js';
import { counted } from '../../../wording.js';
import { TenantDetailsDocument } from '../../generated/graphql.js';
import { type Address, toLog } from '../../search/address.js';
import { ALL_TIME } from '../../search/search.js';
import { useApi } from '../../session/api.js';
import { Link } from '../../ui/link.js';
import { Holds } from '../logs/holds.js';
import { Retention } from '../logs/retention.js';
import { Loaded, NoSuchLog, PageHead } from '../parts/layout.js';
import { Verify } from '../verify/verify.js';
import { Exit } from './exit.js';

const POLL_MS = 1000;

export function eventsOf(log: string, tenant: string): Partial<Address> {
  return toLog(log, { start: ALL_TIME, restriction: JSON.stringify({ [TENANT_FIELD]: tenant }) });
}

export function TenantPage({
  log: logName,
  name,
}: {
  readonly log: string;
  readonly name: string;
}): ReactNode {
  const { client } = useApi();
  const details = useQuery({
    queryKey: ['tenant details', logName, name],
    queryFn: async ({ signal }) =>
      (await client.request(TenantDetailsDocument, { log: logName, tenant: name }, { signal })).log ?? null,
    refetchInterval: ({ state }) => state.data?.tenant.state === 'DELETING' && POLL_MS,
  });
  return (
    <Loaded query={details}>
      {(log) =>
        !log ? (
          <NoSuchLog name={logName} />
        ) : (
          <>
            <PageHead
              title={name}
              about={`A tenant with ${counted(log.tenant.count, 'event')} in the log ${quote(logName)}.`}
              actions={
                <Link className="button" to={eventsOf(logName, name)}>
                  <Search /> Search its events
                </Link>
              }
            />
            <Verify log={logName} tenant={name} />
            <Retention log={log} tenant={log.tenant} />
            <Holds log={log} tenant={log.tenant} />
            <Exit log={log} tenant={log.tenant} />
          </>
        )
      }
    </Loaded>
  );
}
