// The one reading of a threshold. A forwarder gives it the matches as they arrive, and a search those of the past.
import { hash } from 'node:crypto';
import type { Work } from '../../fairness/work.js';
import type { Instant } from '../../query/fields.js';
import { fromMicros } from '../../query/time.js';
import { type StoredEvent, weightOf } from '../../store/events/rows.js';
import { Group, type Quiet } from './group.js';
import type { GroupValues, Rule } from './rule.js';

export interface Alert {
  readonly id: string;
  readonly values: GroupValues;
  /** The group's events in the window, and their different values. */
  readonly count: number;
  readonly distinct: number | null;
  readonly firstAt: Instant;
  readonly lastAt: Instant;
  /** Of its latest few events, in log order. The last is the one at which it alerted. */
  readonly positions: readonly number[];
  /** When that one was received. */
  readonly receivedAt: Instant;
}

/** With the log, it is enough to make a counter again. It holds no value of any event, so an erasure need not reach it. */
export interface CounterState {
  /** No earlier event matters any more. Null if none does. */
  readonly from: number | null;
  /** The latest time seen, in microseconds. */
  readonly clock: number | null;
  readonly quiet: readonly Quiet[];
}

/** Await each call before making the next. */
export interface Counter {
  /** Takes the next match in log order, and gives its alerts. */
  add(event: StoredEvent): Promise<Alert[]>;
  /** Takes a match that the state which it was made from had already counted. */
  recount(event: StoredEvent): Promise<void>;
  /** It takes time in proportion to `bytes`. */
  state(): Promise<CounterState>;
  bytes(): number;
  /** Drops every group, at once. */
  clear(): void;
}

export interface CounterParts {
  readonly work: Work;
  /** Whether it may hold this much. It must always allow nothing. */
  fits(bytes: number): boolean;
  /** Some groups had to be dropped, so their alerts may be missed or repeated. */
  lost(groups: number): void;
  /** An event was too old for the window when it came. */
  late?(): void;
}

/** What one threshold may hold. */
export const MAX_COUNTER_BYTES = 32 * 1024 * 1024;
/** A group keeps its latest so many events and values, or the threshold's count if that is more. Older ones cannot decide an alert. */
const KEPT = 1000;
export const EVENTS_SHOWN = 5;
const MAX_KEY_LENGTH = 64;
/** Below this, groups that have left the window are not worth looking for. */
const MIN_SWEEP_BYTES = 16 * 1024;
/** Of touching one group or value, in the units of `isDue`. */
const STEPS = 64;

export function createCounter(rule: Rule, { work, ...parts }: CounterParts, saved?: CounterState): Counter {
  const { threshold } = rule;
  const width = threshold.withinSeconds * 1e6;
  const kept = Math.max(KEPT, threshold.count);
  const groups = new Map<string, Group>();
  const toRestore = new Map(saved?.quiet.map((quiet) => [`${quiet[0]} ${quiet[1]}`, quiet]));
  let clock = saved?.clock ?? -Infinity;
  let [bytes, sweepAt] = [0, MIN_SWEEP_BYTES];

  const tallyOf = (group: Group): number =>
    threshold.distinct === null ? group.events.size : group.distinct;
  const isQuiet = ({ quiet }: Group): boolean => quiet !== undefined && clock < quiet[2];

  function addTo(key: string, time: number, position: number, values: readonly string[]): Group {
    const known = groups.get(key);
    const group = known ?? new Group(time, position);
    if (known) bytes -= known.bytes;
    else groups.set(key, group);
    known?.events.add(time, position);
    for (const value of values) group.addValue(value, time, position);
    group.trim(clock - width, kept);
    bytes += group.bytes;
    return group;
  }

  function alertOf(group: Group, event: StoredEvent, values: GroupValues, nth: number): Alert {
    const { times, items } = group.events;
    const others = items.slice(-EVENTS_SHOWN).filter((position) => position !== event.position);
    return {
      id: rule.alertId(event, nth),
      values,
      count: times.length,
      distinct: threshold.distinct === null ? null : group.distinct,
      firstAt: fromMicros(BigInt(times[0]!)),
      lastAt: fromMicros(BigInt(times.at(-1)!)),
      positions: [...others.slice(1 - EVENTS_SHOWN).sort((a, b) => a - b), event.position],
      receivedAt: event.receivedAt,
    };
  }

  /** Puts an event in each of its groups. */
  async function count(
    event: StoredEvent,
    time: number,
    added: (group: Group, values: GroupValues, nth: number) => void,
  ): Promise<void> {
    const { groups: own, distinct, leftOut } = rule.read(event);
    const counted = distinct.map(shortened);
    if (leftOut > 0) parts.lost(leftOut);
    for (const [nth, values] of own.entries()) {
      const key = JSON.stringify(values);
      added(addTo(shortened(key), time, event.position, counted), values, nth);
      if (work.isDue(key.length + STEPS * (1 + counted.length))) await work.giveWay();
    }
    if (bytes > sweepAt || !parts.fits(bytes)) await makeRoom();
    if (work.isDue(weightOf(event))) await work.giveWay();
  }

  /** Lets go of what has left the window. */
  async function sweep(visit?: (group: Group) => void): Promise<void> {
    for (const [key, group] of groups) {
      bytes -= group.bytes;
      group.trim(clock - width, kept);
      if (!isQuiet(group)) group.quiet = undefined;
      if (group.events.size === 0 && !group.quiet) groups.delete(key);
      else {
        bytes += group.bytes;
        visit?.(group);
      }
      if (work.isDue(STEPS + group.events.size)) await work.giveWay();
    }
    sweepAt = Math.max(MIN_SWEEP_BYTES, 2 * bytes);
  }

  /** Those that are furthest from alerting go first, so a flood of new groups cannot hide one that is nearly there. */
  async function makeRoom(): Promise<void> {
    const wasFull = !parts.fits(bytes);
    await sweep();
    // Without room to spare, every further event would bring another sweep.
    const hasRoom = (): boolean => parts.fits(wasFull ? bytes * 1.125 : bytes);
    for (let most = 1; !hasRoom(); most *= 2) {
      for (const [key, group] of groups) {
        if (work.isDue(STEPS)) await work.giveWay();
        if ((group.quiet ? threshold.count : tallyOf(group)) > most) continue;
        groups.delete(key);
        bytes -= group.bytes;
        parts.lost(1);
        if (hasRoom()) break;
      }
    }
  }

  return {
    bytes: () => bytes,

    clear() {
      parts.lost(groups.size);
      groups.clear();
      bytes = 0;
    },

    async add(event) {
      const time = rule.timeOf(event);
      const alerts: Alert[] = [];
      clock = Math.max(clock, time);
      if (time <= clock - width) return (parts.late?.(), alerts);
      await count(event, time, (group, values, nth) => {
        if (isQuiet(group) || tallyOf(group) < threshold.count) return;
        group.quiet = [event.position, nth, clock + width];
        alerts.push(alertOf(group, event, values, nth));
      });
      return alerts;
    },

    recount: (event) =>
      count(event, rule.timeOf(event), (group, _values, nth) => {
        group.quiet = toRestore.get(`${event.position} ${nth}`) ?? group.quiet;
        toRestore.delete(`${event.position} ${nth}`);
      }),

    async state() {
      const quiet: Quiet[] = [];
      let from = Infinity;
      await sweep((group) => {
        from = Math.min(from, group.firstPosition);
        if (group.quiet) quiet.push(group.quiet);
      });
      return { from: groups.size > 0 ? from : null, clock: clock > -Infinity ? clock : null, quiet };
    },
  };
}

/** A long text is known by its hash, which no shorter text can be taken for. */
function shortened(text: string): string {
  return text.length < MAX_KEY_LENGTH ? text : hash('sha256', text);
}
