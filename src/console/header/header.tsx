import { ArrowUpRight, Bookmark, ChevronsUpDown, CircleUserRound, Download } from 'lucide-react';
import type { ReactNode } from 'react';
import logo from '../logo.svg';
import type { Search } from '../search/search.js';
import type { Viewer } from '../session/api.js';
import { embedded } from '../session/credential.js';
import { Menu, Popover } from '../ui/popover.js';
import { Account } from './account.js';
import { ExportMenu } from './export-menu.js';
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

export function Header({
  viewer,
  search,
}: {
  readonly viewer?: Viewer;
  readonly search?: Search;
}): ReactNode {
  return (
    <header className="header">
      {!embedded && <Brand shrinks />}
      {viewer && (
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
      {viewer && search && (
        <>
          <Menu icon={Bookmark} label="Saved queries" text="Saved">
            {(close) => <SavedQueries viewer={viewer} search={search} close={close} />}
          </Menu>
          <Menu icon={Download} label="Export">
            {(close) => <ExportMenu search={search} close={close} />}
          </Menu>
          {!embedded && (
            <a className="button quiet" href={graphiqlLink(search)} target="_blank" rel="opener">
              <ArrowUpRight />
              <span className="wide-only">GraphiQL</span>
            </a>
          )}
        </>
      )}
      {!embedded && (
        <Popover label="Account" className="icon-button" button={<CircleUserRound />}>
          {() => <Account viewer={viewer} />}
        </Popover>
      )}
    </header>
  );
}
