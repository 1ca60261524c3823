import { Database, KeyRound, type LucideIcon, Send, Upload } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useEffect } from 'react';
import { Header } from '../header/header.js';
import { useAddress } from '../search/address.js';
import { Link } from '../ui/link.js';
import { SkipLink } from '../ui/skip-link.js';
import { Skeleton } from '../ui/states.js';
import { Forwarders } from './forwarders/forwarders.js';
import { Keys } from './keys/keys.js';
import { LogPage } from './logs/log-page.js';
import { Logs } from './logs/logs.js';
import { type Section, useSections } from './sections.js';
import '../styles/admin.css';

const Import = lazy(async () => ({ default: (await import('./import/import.js')).Import }));

const PAGES: Readonly<Record<Section, readonly [name: string, LucideIcon, () => ReactNode]>> = {
  logs: ['Logs', Database, () => <Logs />],
  keys: ['API keys', KeyRound, () => <Keys />],
  forwarders: ['Forwarders', Send, () => <Forwarders />],
  import: ['Import', Upload, () => <Import />],
};

export function Admin(): ReactNode {
  const sections = useSections();
  const address = useAddress();
  const current = sections.find((section) => section === address.section) ?? sections[0]!;
  const log = current === 'logs' && address.section === 'log' ? address.log : '';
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
                  to={{ section }}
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
            <Suspense fallback={<Skeleton lines={6} />}>{log ? <LogPage name={log} /> : page()}</Suspense>
          </div>
        </main>
      </div>
    </>
  );
}
