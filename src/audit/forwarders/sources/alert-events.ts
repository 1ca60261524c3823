import { type StoredEvent, weightOf } from '../../../store/events/rows.js';
import * as collect from '../../../store/search/collect/index.js';
import type { Alert } from '../../alerts/counter.js';
import type { View } from '../../view.js';
import type { BacklogParts } from '../delivery/backlog.js';

/** So that five large events cannot make an alert too large for its receiver. */
const MAX_EVENT_WEIGHT = 128 * 1024;
const TOO_HEAVY = new Error('The events of these alerts weigh too much to be read together.');

/**
 * Reads the events of the first alerts: of as many as fit in `bytes`, and always of one. An alert gets undefined if the
 * event at which it alerted has expired or was erased.
 */
export async function readShownEvents(
  parts: Pick<BacklogParts, 'search'>,
  view: View,
  alerts: readonly Alert[],
  bytes: number,
  signal: AbortSignal,
): Promise<(StoredEvent[] | undefined)[]> {
  const positions = alerts.flatMap((alert) => alert.positions);
  const range = { from: Math.min(...positions), to: Math.max(...positions) + 1 };
  let weight = 0;
  const spend: collect.Spend = (events) => {
    for (const event of events) weight += weightOf(event);
    if (weight > bytes && alerts.length > 1) throw TOO_HEAVY;
  };

  try {
    const events = await parts.search(view, range, collect.at(positions, 'whole', spend), signal);
    const found = new Map(events.map((event) => [event.position, event]));
    return alerts.map(({ positions: own }) =>
      found.has(own.at(-1)!)
        ? own
            .flatMap((position) => found.get(position) ?? [])
            .filter((event) => weightOf(event) <= MAX_EVENT_WEIGHT)
        : undefined,
    );
  } catch (error) {
    if (error !== TOO_HEAVY) throw error;
    return readShownEvents(parts, view, alerts.slice(0, Math.ceil(alerts.length / 4)), bytes, signal);
  }
}
