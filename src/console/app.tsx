import { QueryClientProvider, useQuery } from '@tanstack/react-query';
import { CloudOff, Lock, SearchX } from 'lucide-react';
import { type ReactNode, useLayoutEffect, useMemo } from 'react';
import { hasCode } from '../client/failure.js';
import { quote } from '../errors.js';
import { Explorer } from './explorer.js';
import { SessionDocument } from './generated/graphql.js';
import { Header } from './header/header.js';
import { useColorScheme } from './preferences.js';
import { useAddress } from './search/address.js';
import { ApiContext, createApi, useApi } from './session/api.js';
import { credential } from './session/credential.js';
import { firstLog, useLogs } from './session/logs.js';
import { SignIn } from './session/sign-in.js';
import { Blank, Skeleton } from './ui/states.js';

export function App(): ReactNode {
  const { token, refusal } = credential.use();
  const scheme = useColorScheme();
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = scheme;
  }, [scheme]);

  // Each credential has a cache of its own, so that nothing one caller saw is shown to the next.
  const api = useMemo(() => (token === null ? null : createApi(token)), [token]);
  if (!api) return <SignIn refusal={refusal} />;
  return (
    <ApiContext key={token} value={api}>
      <QueryClientProvider client={api.cache}>
        <SignedIn />
      </QueryClientProvider>
    </ApiContext>
  );
}

function SignedIn(): ReactNode {
  const { client } = useApi();
  const session = useQuery({ queryKey: ['viewer'], queryFn: () => client.request(SessionDocument) });
  const logs = useLogs();
  const wanted = useAddress().log;
  const viewer = session.data?.viewer;
  const log = logs.data && (wanted ? logs.data.find(({ name }) => name === wanted) : firstLog(logs.data));
  const error = session.error ?? logs.error;

  if (viewer && log) {
    return <Explorer key={log.name} log={log} viewer={viewer} />;
  }
  return (
    <>
      <Header viewer={viewer} />
      <main className="explorer">
        {hasCode(error, 'FORBIDDEN') ? (
          <Blank icon={Lock} title="This credential cannot read events" alert>
            <p>{error.message}</p>
          </Blank>
        ) : error ? (
          <Blank icon={CloudOff} title="The console could not start" alert>
            <p>{error.message}</p>
            <button
              type="button"
              className="button"
              onClick={() => void Promise.all([session.refetch(), logs.refetch()])}
            >
              Try again
            </button>
          </Blank>
        ) : viewer && logs.data ? (
          <Blank
            icon={SearchX}
            title={wanted ? `There is no log named ${quote(wanted)}` : 'There are no logs'}
          >
            <p>
              {logs.data.length > 0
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
