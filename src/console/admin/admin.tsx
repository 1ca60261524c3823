import { Building2, Database, KeyRound, type LucideIcon, Send, Upload } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useEffect } from 'react';
import { Header } from '../header/header.js';
import { useAddress } from '../search/address.js';
import { Link } from '../ui/link.js';
import { SkipLink } from '../ui/skip-link.js';
import { Skeleton } from '../ui/states.js';
import { AlertPage } from './forwarders/alert.js';
import { Forwarders } from './forwarders/forwarders.js';
import { Keys } from './keys/keys.js';
import { LogPage } from './logs/log-page.js';
import { Logs } from './logs/logs.js';
import { type Section, useSections } from './sections.js';
import { Tenants } from './tenants/tenants.js';
import '../styles/admin.css';

const Import = lazy(async () => ({ default: (await import('./import/import.js')).Import }));

const PAGES: Readonly<Record<Section, readonly [name: string, LucideIcon, () => ReactNode]>> = {
  logs: ['Logs', Database, () => <Logs />],
  tenants: ['Tenants', Building2, () => <Tenants />],
  keys: ['API keys', KeyRound, () => <Keys />],
  forwarders: ['Forwarders', Send, () => <Forwarders />],
  import: ['Import', Upload, () => <Import />],
};

/** The pages about one log, each under a section. */
const LOG_PAGES = new Map<string, readonly [under: Section, (log: string) => ReactNode]>([
  ['log', ['logs', (log) => <LogPage name={log} />]],
  ['alert', ['forwarders', () => <AlertPage />]],
]);

export function Admin(): ReactNode {
  const sections = useSections();
  const address = useAddress();
  const [under = address.section, logPage] = LOG_PAGES.get(address.section) ?? [];
  const current = sections.find((section) => section === under) ?? sections[0]!;
  const log = logPage && current === under ? address.log : '';
  const [title, , page] = PAGES[current];
  useEffect(() => {
    document.title = [log, title, 'auditql'].filter(Boolean).join(' · ');
  }, [log, title]);

  return (
    <>
      <SkipLink to="content">Skip to the content</SkipLink>
      <Header administering />
      <div className="admin">
        {sections.length > 1 && (
          <nav aria-label="Administration">
            {sections.map((section) => {
              const [name, Icon] = PAGES[section];
              return (
                <Link
                  key={section}
                  className="item"
                  to={{ section, tenant: '' }}
                  aria-current={section === current && 'page'}
                >
                  <Icon /> {name}
                </Link>
              );
            })}
          </nav>
        )}
        <main key={`${current} ${log}`} id="content" tabIndex={-1}>
          <div className="page">
            <Suspense fallback={<Skeleton lines={6} />}>{log ? logPage!(log) : page()}</Suspense>
          </div>
        </main>
      </div>
    </>
  );
}
