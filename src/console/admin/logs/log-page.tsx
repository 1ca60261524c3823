import { useQuery } from '@tanstack/react-query';
import { Search } from 'lucide-react';
import type { ReactNode } from 'react';
import { DEFAULT_LOG, SYSTEM_LOG } from '../../../names.js';
import { counted } from '../../../wording.js';
import { formatCount } from '../../format.js';
import { LogDetailsDocument } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Link } from '../../ui/link.js';
import { Loaded, NoSuchLog, PageHead } from '../parts/layout.js';
import { Verify } from '../verify/verify.js';
import { DeleteLog } from './delete-log.js';
import { Erase } from './erase.js';
import { Fields } from './fields.js';
import { Holds } from './holds.js';
import { Masking } from './masking.js';
import { Retention } from './retention.js';
import { TimeField } from './time-field.js';
import { WhoLooked } from './who-looked.js';

export function LogPage({ name }: { readonly name: string }): ReactNode {
  const { client } = useApi();
  const details = useQuery({
    queryKey: ['log details', name],
    queryFn: async () => (await client.request(LogDetailsDocument, { log: name })).log ?? null,
  });
  return (
    <Loaded query={details}>
      {(log) =>
        !log ? (
          <NoSuchLog name={name} />
        ) : (
          <>
            <PageHead
              title={name}
              about={`${counted(log.checkpoint.size, 'event')} logged${log.horizon ? `. The first ${formatCount(log.horizon.position)} are past its retention` : ''}.`}
              actions={
                <Link className="button" to={{ view: '', section: '' }}>
                  <Search /> Search this log
                </Link>
              }
            />
            <Verify log={name} />
            <Fields log={log} fixed={name === SYSTEM_LOG} />
            {name !== SYSTEM_LOG && <Masking log={log} />}
            <TimeField log={log} />
            <Retention log={log} />
            <Holds log={log} />
            <WhoLooked log={log} />
            <Erase log={log} />
            {name !== SYSTEM_LOG && name !== DEFAULT_LOG && <DeleteLog log={log} />}
          </>
        )
      }
    </Loaded>
  );
}
