import { LogOut } from 'lucide-react';
import type { ReactNode } from 'react';
import { clockTime } from '../format.js';
import { theme, zone } from '../preferences.js';
import { useApi } from '../session/api.js';
import { signOut } from '../session/session.js';
import { Item, Segmented } from '../ui/controls.js';

const THEMES = [
  ['system', 'System'],
  ['light', 'Light'],
  ['dark', 'Dark'],
] as const;

export function Account(): ReactNode {
  const { viewer, byCookie } = useApi();
  const clock = zone.use();
  return (
    <div className="account">
      <dl>
        <dt>Signed in as</dt>
        <dd>{viewer.subject}</dd>
        <dt>Scopes</dt>
        <dd>{viewer.scopes.join(', ').toLowerCase() || 'none'}</dd>
        {viewer.expiresAt && (
          <>
            <dt>Until</dt>
            <dd>{clockTime(viewer.expiresAt, clock).slice(0, 16)}</dd>
          </>
        )}
        <dt>Theme</dt>
        <dd>
          <Segmented label="Theme" value={theme.use()} choices={THEMES} onChange={theme.set} />
        </dd>
      </dl>
      {!byCookie && (
        <>
          <hr />
          <Item onClick={() => signOut()}>
            <LogOut /> Sign out
          </Item>
        </>
      )}
    </div>
  );
}
