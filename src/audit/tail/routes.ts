import { RECEIVED_AT, type Value, valueOf } from '../../query/fields.js';
import { conjuncts, type Equals, type Filter } from '../../query/filter.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import type { Head } from '../../store/events/heads.js';
import type { AuditEvent, Log } from '../event.js';
import type { Offer } from './inbox.js';

/** What a feed needs of a tail. */
export interface Follower {
  /** The filter for this definition of the log. */
  filterFor(log: Log, head: Head): Filter;
  /** The events may match. Testing them must wait for the follower's own turn. */
  offer(offer: Offer): void;
  /** The follower must let go of events offered before this mark, and find them again by searching. */
  release(mark: number): void;
  /** The feed passes over the events from this position on. */
  skipped(position: number): void;
  /** The feed will not offer every event below this position, because some have expired or are gone. */
  withheld?(end: number): void;
  /** Events were erased or changed. The follower must let go of all that it holds, and find the rest again by searching. */
  erased?(): void;
  /** The log cannot be read, for a reason that will not pass by itself. */
  failed?(error: unknown): void;
}

export interface Routes {
  set(follower: Follower, filter: Filter): void;
  delete(follower: Follower): void;
  offer(batch: Offer): void;
  all(): Follower[];
  count(): number;
}

/** A follower is not filed under a term with more values, since filing it would take long. */
const MAX_FILED = 16;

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
      const lookups = conjuncts(filter).filter(
        (part): part is Equals =>
          part.kind === 'equals' && part.field !== RECEIVED_AT && part.values.length <= MAX_FILED,
      );
      const term = lookups.find(({ field }) => field === TENANT_FIELD) ?? lookups[0];
      terms.set(follower, term);
      if (!term) return void unfiled.add(follower);
      const values = byValue.get(term.field) ?? new Map<Value, Set<Follower>>();
      byValue.set(term.field, values);
      for (const value of term.values)
        values.set(value, (values.get(value) ?? new Set<Follower>()).add(follower));
    },
    offer(batch) {
      // One that is filed under several values gets the whole batch, which keeps its events in order.
      const whole = new Set(unfiled);
      for (const [field, values] of byValue) {
        const groups = new Map<Set<Follower>, AuditEvent[]>();
        for (const event of batch.events) {
          const followers = values.get(valueOf(event.fields, field)!);
          if (followers) (groups.get(followers) ?? groups.set(followers, []).get(followers)!).push(event);
        }
        for (const [followers, events] of groups) {
          const offer = { events, mark: batch.mark };
          for (const follower of followers) {
            if (terms.get(follower)!.values.length === 1) follower.offer(offer);
            else whole.add(follower);
          }
        }
      }
      for (const follower of whole) follower.offer(batch);
    },
  };
}
