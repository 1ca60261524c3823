import { ChevronDown, Clock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { instantOf, parseInstant, resolveWindow } from '../../query/time.js';
import { clockTime, shortTime, timeSpan, zoneName } from '../format.js';
import { type Zone, zone } from '../preferences.js';
import type { Address } from '../search/address.js';
import { ALL_TIME, type Search } from '../search/search.js';
import { Item } from '../ui/controls.js';
import { Popover } from '../ui/popover.js';
import { Problem } from '../ui/states.js';
import { ZoneSwitch } from '../ui/time.js';

const QUICK_RANGES = new Map([
  ['15min', 'Last 15 minutes'],
  ['1h', 'Last hour'],
  ['6h', 'Last 6 hours'],
  ['24h', 'Last 24 hours'],
  ['7d', 'Last 7 days'],
  ['30d', 'Last 30 days'],
  ['1y', 'Last year'],
  [ALL_TIME, 'All time'],
]);

interface Props {
  readonly search: Search;
  readonly onChange: (changes: Partial<Address>) => void;
}

export function TimeRange({ search, onChange }: Props): ReactNode {
  const clock = zone.use();
  return (
    <Popover
      label="Time range"
      className="button range-button"
      button={
        <>
          <Clock />
          <span className="clip spacer">{rangeName(search, clock)}</span>
          <ChevronDown />
        </>
      }
    >
      {(close) => {
        const pick = (start: string, end: string) => {
          onChange(end ? { start, end, live: '' } : { start, end });
          close();
        };
        return (
          <div className="time-range">
            <div className="quick">
              {[...QUICK_RANGES].map(([start, name]) => (
                <Item
                  key={start}
                  current={!search.end && start === (search.start ?? ALL_TIME)}
                  onClick={() => pick(start, '')}
                >
                  {name}
                </Item>
              ))}
            </div>
            <CustomRange search={search} clock={clock} pick={pick} />
          </div>
        );
      }}
    </Popover>
  );
}

function rangeName({ start, end }: Search, clock: Zone): string {
  const [from, to] = [start && parseInstant(start), end && parseInstant(end)];
  // As an end, a date alone takes in its whole day, so it is shown as it was written.
  const until = to && end?.includes(':') ? to : undefined;
  if (from && until) return timeSpan(from, until, clock);
  const since = from ? shortTime(from, clock) : start;
  if (end) return `${since ? `${since} –` : 'Until'} ${until ? shortTime(until, clock) : end}`;
  return QUICK_RANGES.get(start ?? ALL_TIME) ?? `${from ? 'Since' : 'Last'} ${since}`;
}

interface CustomProps {
  readonly search: Search;
  readonly clock: Zone;
  readonly pick: (start: string, end: string) => void;
}

function CustomRange({ search, clock, pick }: CustomProps): ReactNode {
  const [error, setError] = useState<Error>();
  const present = windowOf(search);

  function apply(form: FormData): void {
    const [start, end] = ['start', 'end'].map((name) => {
      const typed = form.get(name) as string;
      return typed && new Date(clock === 'utc' ? `${typed}Z` : typed).toISOString();
    }) as [string, string];
    if (start && end && start >= end) setError(new Error('The start must be before the end.'));
    else pick(start || ALL_TIME, end);
  }

  return (
    <form
      className="form"
      onSubmit={(event) => {
        event.preventDefault();
        apply(new FormData(event.currentTarget));
      }}
    >
      <h2>Custom range, in {zoneName(clock)}</h2>
      {(['start', 'end'] as const).map((name) => (
        <label key={name}>
          {name === 'start' ? 'From' : 'To (empty for now)'}
          <input
            key={clock}
            className="input"
            type="datetime-local"
            name={name}
            step={1}
            max="9999-12-30T00:00"
            defaultValue={present[name] && clockTime(present[name], clock).slice(0, 19).replace(' ', 'T')}
          />
        </label>
      ))}
      {error && <Problem error={error} />}
      <button className="button primary">Apply</button>
      <div className="line">
        <span className="muted spacer">Show times in</span>
        <ZoneSwitch />
      </div>
    </form>
  );
}

function windowOf({ start, end }: Search): ReturnType<typeof resolveWindow> {
  try {
    return resolveWindow(start, end, instantOf(Date.now()));
  } catch {
    // The results already show what is wrong with the address's range, and this form is how to mend it.
    return {};
  }
}
