import {
  ArrowLeft,
  ArrowUpRight,
  BellPlus,
  Bookmark,
  ChevronsUpDown,
  CircleUserRound,
  Download,
  Send,
  Settings,
  ShieldCheck,
} from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { useOwnTenant, useSections } from '../admin/sections.js';
import { useShows } from '../embed/appearance.js';
import { embedded } from '../embed/host.js';
import logo from '../logo.svg';
import { draft, reportAddress, runTypedQuery, useAddress } from '../search/address.js';
import type { Search } from '../search/search.js';
import { Link } from '../ui/link.js';
import { Menu, Popover } from '../ui/popover.js';
import { Account } from './account.js';
import { ExportMenu, type Shown } from './export-menu.js';
import { graphiqlLink } from './graphiql-link.js';
import { LogList } from './log-list.js';
import { SavedQueries } from './saved-queries.js';

export function Brand({ shrinks = false }: { readonly shrinks?: boolean }): ReactNode {
  return (
    <h1 className="brand">
      <img src={logo} alt="" width={22} height={22} />
      <span className={shrinks ? 'wide-only' : undefined}>auditql</span>
    </h1>
  );
}

interface Props {
  readonly search?: Search;
  /** Left out while the query has a mistake. */
  readonly shown?: Shown;
  readonly administering?: boolean;
}

export function Header({ search, shown, administering }: Props): ReactNode {
  const [shows, sections, address] = [useShows(), useSections(), useAddress()];
  useEffect(() => reportAddress(address), [address]);
  const hasTrail = useOwnTenant() !== undefined;
  const onlyForwards = sections.length === 1;
  return (
    <header className="header">
      {!embedded && <Brand shrinks />}
      {administering && (
        <Link className="button quiet" to={{ view: '', section: '', tenant: '' }}>
          <ArrowLeft /> Back to search
        </Link>
      )}
      {!administering && shows('logs') && (
        <Popover
          label="Switch log"
          className="button quiet log-switch"
          align="start"
          button={
            <>
              <span className="clip">{search?.log ?? 'Choose a log'}</span>
              <ChevronsUpDown />
            </>
          }
        >
          {(close) => <LogList current={search?.log} close={close} />}
        </Popover>
      )}
      <span className="spacer" />
      {search && shows('saved') && (
        <Menu icon={Bookmark} label="Saved queries" text="Saved" onOpen={runTypedQuery}>
          {(close) => <SavedQueries search={search} close={close} />}
        </Menu>
      )}
      {search && shows('export') && (
        <Menu icon={Download} label="Export" disabled={!shown} onOpen={runTypedQuery}>
          {(close) => shown && <ExportMenu shown={shown} close={close} />}
        </Menu>
      )}
      {search && sections.includes('forwarders') && <AlertLink search={search} />}
      {search && hasTrail && (
        <Link className="button quiet" to={{ view: 'trail' }}>
          <ShieldCheck />
          <span className="wide-only">Verify</span>
        </Link>
      )}
      {search && !embedded && <GraphiqlLink search={search} />}
      {!administering && sections.length > 0 && (
        <Link className="button quiet" to={{ view: 'admin', section: '' }}>
          {onlyForwards ? <Send /> : <Settings />}
          <span className="wide-only">{onlyForwards ? 'Forwarders' : 'Admin'}</span>
        </Link>
      )}
      {!embedded && (
        <Popover label="Account" className="icon-button" button={<CircleUserRound />}>
          {() => <Account />}
        </Popover>
      )}
    </header>
  );
}

function GraphiqlLink({ search }: { readonly search: Search }): ReactNode {
  const query = draft.use()?.trim() ?? search.query;
  return (
    <a
      className="button quiet graphiql"
      href={graphiqlLink({ ...search, query })}
      target="_blank"
      rel="opener"
    >
      <ArrowUpRight />
      <span className="wide-only">GraphiQL</span>
    </a>
  );
}

function AlertLink({ search }: { readonly search: Search }): ReactNode {
  const q = draft.use()?.trim() ?? search.query;
  return (
    <Link
      className="button quiet"
      title="Alert on this search"
      aria-label="Alert on this search"
      to={{ view: 'admin', section: 'alert', q }}
    >
      <BellPlus />
      <span className="wide-only">Alert</span>
    </Link>
  );
}
