import type { ReactNode } from 'react';
import { clockTime, zoneName } from '../format.js';
import { zone } from '../preferences.js';
import { Segmented } from './controls.js';

const ZONES = [
  ['local', 'Local'],
  ['utc', 'UTC'],
] as const;

interface Props {
  readonly at: string;
  /** Leaves out the year and the fraction of a second. */
  readonly brief?: boolean;
  /** Names the zone. */
  readonly zoned?: boolean;
}

export function Time({ at, brief, zoned }: Props): ReactNode {
  const clock = zone.use();
  const text = clockTime(at, clock);
  return (
    <time dateTime={at} title={at}>
      {brief ? text.slice(5, 19) : text}
      {zoned && ` ${zoneName(clock, at)}`}
    </time>
  );
}

export function ZoneSwitch(): ReactNode {
  return <Segmented label="Time zone" value={zone.use()} choices={ZONES} onChange={zone.set} />;
}
