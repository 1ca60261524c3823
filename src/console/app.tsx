import { QueryClientProvider } from '@tanstack/react-query';
import { CloudOff, Lock, SearchX } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useLayoutEffect } from 'react';
import { hasCode } from '../client/failure.js';
import { quote } from '../errors.js';
import { FileDrop } from './admin/import/file-drop.js';
import { useOwnTenant, useSections } from './admin/sections.js';
import { embedded } from './embed/host.js';
import { Explorer } from './explorer.js';
import { ExportStatus } from './header/export-status.js';
import { Brand, Header } from './header/header.js';
import { useColorScheme } from './preferences.js';
import { useAddress } from './search/address.js';
import { useUsualStart } from './search/usual-start.js';
import { ApiContext, useApi } from './session/api.js';
import { firstLog, useLogs } from './session/logs.js';
import { type Session, session } from './session/session.js';
import { SignIn } from './session/sign-in.js';
import { Boundary } from './ui/boundary.js';
import { Blank, Skeleton } from './ui/states.js';

const Admin = lazy(async () => ({ default: (await import('./admin/admin.js')).Admin }));
const TrailPage = lazy(async () => ({ default: (await import('./admin/verify/trail.js')).TrailPage }));

export function App(): ReactNode {
  const now = session.use();
  const scheme = useColorScheme();
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = scheme;
  }, [scheme]);
  return (
    <>
      <Page now={now} />
      <ExportStatus signedIn={now.state === 'signed in'} />
    </>
  );
}

function Page({ now }: { readonly now: Session }): ReactNode {
  if (now.state === 'signed out') return <SignIn refusal={now.refusal} />;
  if (now.state === 'signed in') {
    return (
      <ApiContext key={now.api.key} value={now.api}>
        <QueryClientProvider client={now.api.cache}>
          <SignedIn />
        </QueryClientProvider>
      </ApiContext>
    );
  }
  return (
    <>
      {!embedded && (
        <header className="header">
          <Brand shrinks />
        </header>
      )}
      <main className="explorer">
        {now.state === 'failed' ? <CannotStart {...now} /> : <Skeleton lines={14} />}
      </main>
    </>
  );
}

function SignedIn(): ReactNode {
  const sections = useSections();
  const [{ view }, tenant] = [useAddress(), useOwnTenant()];
  const page =
    view === 'admin' && sections.length > 0 ? (
      <Admin />
    ) : view === 'trail' && tenant !== undefined ? (
      <TrailPage tenant={tenant} />
    ) : (
      <Searching />
    );
  return (
    <>
      <Boundary>
        <Suspense fallback={<Skeleton lines={14} />}>{page}</Suspense>
      </Boundary>
      {sections.includes('import') && <FileDrop />}
    </>
  );
}

function Searching(): ReactNode {
  const { data: logs, error, refetch } = useLogs();
  const { storage } = useApi();
  const wanted = useAddress().log;
  const log = logs && (wanted ? logs.find(({ name }) => name === wanted) : firstLog(logs, storage));
  const usualStart = useUsualStart(log);

  if (log && usualStart) return <Explorer key={log.name} log={log} usualStart={usualStart} />;
  return (
    <>
      <Header />
      <main className="explorer">
        {hasCode(error, 'FORBIDDEN') ? (
          <Blank icon={Lock} title="This credential cannot read events" alert>
            <p>{error.message}</p>
          </Blank>
        ) : error ? (
          <CannotStart error={error} retry={() => void refetch()} />
        ) : logs && !log ? (
          <Blank
            icon={SearchX}
            title={wanted ? `There is no log named ${quote(wanted)}` : 'There are no logs'}
          >
            <p>
              {logs.length > 0
                ? 'Choose one from the menu above.'
                : 'This credential is limited to logs that do not exist yet.'}
            </p>
          </Blank>
        ) : (
          <Skeleton lines={14} />
        )}
      </main>
    </>
  );
}

function CannotStart({ error, retry }: { readonly error: Error; readonly retry: () => void }): ReactNode {
  return (
    <Blank icon={CloudOff} title="The console could not start" alert>
      <p>{error.message}</p>
      <button type="button" className="button" onClick={retry}>
        Try again
      </button>
    </Blank>
  );
}
