import { RECEIVED_AT, type Value, valueOf } from '../../query/fields.js';
import { conjuncts, type Equals, type Filter } from '../../query/filter.js';
import type { Head } from '../../store/events/heads.js';
import type { AuditEvent, Log } from '../event.js';

/** What a feed needs of a tail. */
export interface Follower {
  /** The filter for this definition of the log. */
  filterFor(log: Log, head: Head): Filter;
  /** `mark` is how many bytes the feed had handed out before this event's batch. */
  offer(event: AuditEvent, mark: number): void;
  /** The follower must let go of events offered before this mark, and find them again by searching. */
  release(mark: number): void;
  /** The feed passes over the events from this position on. */
  skipped(position: number): void;
  /** The feed will not offer every event below this position, because some have expired or are gone. */
  withheld?(end: number): void;
  /** Events were erased. The follower must let go of all that it holds, and find the rest again by searching. */
  erased?(): void;
  /** The log cannot be read, for a reason that will not pass by itself. */
  failed?(error: unknown): void;
}

export interface Routes {
  set(follower: Follower, filter: Filter): void;
  delete(follower: Follower): void;
  offer(event: AuditEvent, mark: number): void;
  all(): Follower[];
  count(): number;
}

/** Files each follower under one `=` term of its filter, so an event is offered to its own tenant's tails only. */
export function createRoutes(): Routes {
  const terms = new Map<Follower, Equals | undefined>();
  const byValue = new Map<string, Map<Value, Set<Follower>>>();
  const unfiled = new Set<Follower>();

  function remove(follower: Follower): void {
    const term = terms.get(follower);
    terms.delete(follower);
    unfiled.delete(follower);
    const values = term && byValue.get(term.field);
    for (const value of term?.values ?? []) {
      values?.get(value)?.delete(follower);
      if (values?.get(value)?.size === 0) values.delete(value);
    }
  }

  return {
    delete: remove,
    all: () => [...terms.keys()],
    count: () => terms.size,
    set(follower, filter) {
      remove(follower);
      const term = conjuncts(filter).find(
        (part): part is Equals => part.kind === 'equals' && part.field !== RECEIVED_AT,
      );
      terms.set(follower, term);
      if (!term) return void unfiled.add(follower);
      const values = byValue.get(term.field) ?? new Map<Value, Set<Follower>>();
      byValue.set(term.field, values);
      for (const value of term.values)
        values.set(value, (values.get(value) ?? new Set<Follower>()).add(follower));
    },
    offer(event, mark) {
      for (const follower of unfiled) follower.offer(event, mark);
      for (const [field, values] of byValue) {
        const value = valueOf(event.fields, field);
        for (const follower of (value !== undefined && values.get(value)) || []) follower.offer(event, mark);
      }
    },
  };
}
