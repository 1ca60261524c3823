import { type ReactNode, useState } from 'react';
import { clockTime } from '../format.js';
import { zone } from '../preferences.js';
import { openLog } from '../search/address.js';
import { useLogs } from '../session/logs.js';
import { Finder, finds, Item } from '../ui/controls.js';

export function LogList({
  current,
  close,
}: {
  readonly current?: string;
  readonly close: () => void;
}): ReactNode {
  const logs = useLogs().data ?? [];
  const [wanted, setWanted] = useState('');
  const clock = zone.use();
  return (
    <>
      {logs.length > 8 ? <Finder label="Find a log" value={wanted} onChange={setWanted} /> : <h2>Logs</h2>}
      {logs
        .filter(({ name }) => finds(wanted, name))
        .map(({ name, newestReceivedAt: newest }) => (
          <Item
            key={name}
            current={name === current}
            onClick={() => {
              close();
              if (name !== current) openLog(name);
            }}
          >
            <span className="clip">
              {name}
              {newest && <small>Newest event {clockTime(newest, clock).slice(0, 16)}</small>}
            </span>
          </Item>
        ))}
    </>
  );
}
