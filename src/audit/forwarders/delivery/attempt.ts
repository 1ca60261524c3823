import type { Batch, Outcome } from '../receivers/receiver.js';

/**
 * Sends a batch, and makes sure of a refusal before it may cost an event. A receiver with a wrong secret often
 * answers 400 to everything, so one event is blamed only if the receiver takes an empty batch, and then
 * refuses that event again.
 */
export async function attempt(
  send: (batch: Batch) => Promise<Outcome>,
  batch: Batch,
  empty: () => Batch,
  probeFirst: boolean,
): Promise<Outcome> {
  if (probeFirst) {
    const probe = await send(empty());
    if (probe.kind === 'failed') return { ...probe, probeFirst };
  }
  const outcome = await send(batch);
  if (outcome.kind !== 'refused' || batch.count > 1) return outcome;

  const probe = await send(empty());
  if (probe.kind === 'accepted') return outcome.final ? outcome : send(batch);
  if (probe.kind === 'failed' || probe.kind === 'gone') return probe;
  return {
    kind: 'failed',
    reason: `${outcome.reason} It refuses an empty batch too, so no event is skipped.`,
  };
}
