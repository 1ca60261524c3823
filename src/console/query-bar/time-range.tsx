import { ChevronDown, Clock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { RECEIVED_AT } from '../../query/fields.js';
import { instantOf, parseInstant, resolveWindow } from '../../query/time.js';
import { useLabel } from '../embed/appearance.js';
import { clockTime, ianaName, shortTime, timeSpan, zoneName } from '../format.js';
import { type Zone, zone } from '../preferences.js';
import type { Address } from '../search/address.js';
import { ALL_TIME, type Search, timeFieldsOf } from '../search/search.js';
import type { Log } from '../session/logs.js';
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

const SECOND_MS = 1000;

interface Props {
  readonly log: Log;
  readonly search: Search;
  readonly onChange: (changes: Partial<Address>) => void;
}

export function TimeRange({ log, search, onChange }: Props): ReactNode {
  const [clock, label] = [zone.use(), useLabel()];
  const timeField = search.timeField ?? log.timeField;
  const timeFields = [...new Set([...timeFieldsOf(log), timeField])];
  return (
    <Popover
      label="Time range"
      className="button range-button"
      button={
        <>
          <Clock />
          <span className="clip spacer">{rangeName(search, clock)}</span>
          {timeField !== RECEIVED_AT && <span className="tag">{label(timeField)}</span>}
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
            {timeFields.length > 1 && (
              <label className="line time-field">
                <span className="muted">Go by the time in</span>
                <select
                  className="input"
                  value={timeField}
                  onChange={({ target }) => onChange({ timeField: target.value })}
                >
                  {timeFields.map((name) => (
                    <option key={name} value={name}>
                      {label(name)}
                    </option>
                  ))}
                </select>
              </label>
            )}
          </div>
        );
      }}
    </Popover>
  );
}

/** A fixed end is shown on the reader's clock, however the address spells it: a date there is a day in UTC. */
export function rangeName(search: Search, clock: Zone): string {
  const { start, end } = search;
  const window = windowOf(search);
  const [from, until] = [parseInstant(start ?? '') && window.start, parseInstant(end ?? '') && window.end];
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
  const [range, setRange] = useState(() => {
    const { start = '', end = '' } = windowOf(search);
    return { start, end };
  });

  function apply(): void {
    const [start, end] = [range.start, range.end].map((time) => time && new Date(time).toISOString());
    if (start && end && start >= end) setError(new Error('The start must be before the end.'));
    else pick(start || ALL_TIME, end!);
  }

  return (
    <form
      className="form"
      onSubmit={(event) => {
        event.preventDefault();
        apply();
      }}
    >
      <h2>Custom range, in {ianaName(clock).replaceAll('_', ' ')}</h2>
      {(['start', 'end'] as const).map((name) => (
        <div key={name} className="zoned">
          <label>
            {name === 'start' ? 'From' : 'To (empty for now)'}
            <input
              key={clock}
              className="input"
              type="datetime-local"
              step={1}
              max="9999-12-30T00:00"
              defaultValue={
                range[name] && clockTime(shownFor(name, range[name]), clock).slice(0, 19).replace(' ', 'T')
              }
              onChange={({ target: { value } }) => {
                const time = new Date(clock === 'utc' ? `${value}Z` : value);
                const included = name === 'end' && time.getSeconds() > 0 ? SECOND_MS : 0;
                setRange({ ...range, [name]: new Date(time.getTime() + included).toJSON() ?? '' });
              }}
            />
          </label>
          {range[name] && <span className="zone-name">{zoneName(clock, range[name])}</span>}
        </div>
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

/** A range ends before a whole minute, as in 09:00 to 17:00. An end with seconds, such as 23:59:59, includes that second. */
function shownFor(name: 'start' | 'end', time: string): number {
  const ms = Date.parse(time);
  return name === 'end' && ms % (60 * SECOND_MS) !== 0 ? ms - 1 : ms;
}

function windowOf({ start, end }: Search): ReturnType<typeof resolveWindow> {
  try {
    return resolveWindow(start, end, instantOf(Date.now()));
  } catch {
    // The results already show what is wrong with the address's range, and this form is how to mend it.
    return {};
  }
}
