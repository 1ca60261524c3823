import { type ReactNode, useEffect } from 'react';
import { quote } from '../../../errors.js';
import { DEFAULT_LOG } from '../../../names.js';
import { Header } from '../../header/header.js';
import { useAddress } from '../../search/address.js';
import { PageHead } from '../parts/layout.js';
import { Verify } from './verify.js';
import '../../styles/admin.css';

/** Where a customer checks that their own events are all there, and unchanged. */
export function TrailPage({ tenant }: { readonly tenant: string }): ReactNode {
  const log = useAddress().log || DEFAULT_LOG;
  useEffect(() => {
    document.title = `Your trail · ${log} · auditql`;
  }, [log]);
  return (
    <>
      <Header administering />
      <div className="admin">
        <main id="content" tabIndex={-1}>
          <div className="page">
            <PageHead
              title="Your trail"
              about={`Every event of ${quote(tenant)} in the log ${quote(log)}. Check that none was changed, removed or reordered.`}
            />
            <Verify key={log} log={log} tenant={tenant} />
          </div>
        </main>
      </div>
    </>
  );
}
