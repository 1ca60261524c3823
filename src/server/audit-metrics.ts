import type { Audit, Stats } from '../audit/index.js';
import type { Metrics } from './metrics.js';

/** docs/deploy.md says which of these to alert on. */
const FIGURES: Readonly<Record<string, [help: string, read: (stats: Stats) => number]>> = {
  appended_events_total: ['Events that this gateway has stored.', (stats) => stats.appendedEvents],
  statements_total: ['Statements sent to the database.', (stats) => stats.statements],
  live_tails: ['Tails that are open.', (stats) => stats.liveTails],
  database_writable: ['1 unless the database is read-only or its disk is full.', (stats) => +stats.writable],
  database_rewinds_total: ['Times that a log was found to have lost events.', (stats) => stats.rewinds],
  clock_skew_seconds: ["How far this clock is from the database's.", (stats) => stats.clockSkewSeconds],
  outbox_events_total: ['Enqueued events that this gateway has appended.', ({ outbox }) => outbox.appended],
  outbox_lag_seconds: ['How long the first enqueued event has waited.', ({ outbox }) => outbox.lagSeconds],
  dead_lettered_events_total: [
    'Enqueued events that this gateway has refused.',
    ({ outbox }) => outbox.refused,
  ],
  dead_letters: ['Rows in auditql.dead_letters, counted up to 10,000.', ({ outbox }) => outbox.deadLetters],
  witness_refusing: [
    'Pairs of a witness and a log that it refuses to cosign.',
    ({ witnesses }) => witnesses.refusing,
  ],
  witness_refusals_total: ['Checkpoints that a witness refused.', ({ witnesses }) => witnesses.refusals],
  witness_failures_total: [
    'Times that a witness could not be reached.',
    ({ witnesses }) => witnesses.failures,
  ],
  witness_cosignatures_total: ['Checkpoints that a witness cosigned.', ({ witnesses }) => witnesses.cosigned],
  forwarders: ['Forwarders that this gateway sends for.', ({ forwarders }) => forwarders.sending],
  forwarders_failing: ['Those whose last delivery failed.', ({ forwarders }) => forwarders.failing],
  forwarder_lag_seconds: [
    'The age of the oldest match that waits.',
    ({ forwarders }) => forwarders.lagSeconds,
  ],
  forwarded_events_total: ['Events that receivers have taken.', ({ forwarders }) => forwarders.delivered],
  forwarder_failures_total: ['Deliveries that failed.', ({ forwarders }) => forwarders.failures],
  forwarder_refused_events_total: [
    'Events that a receiver refused for good.',
    ({ forwarders }) => forwarders.refused,
  ],
  forwarder_missed_positions_total: [
    'Positions that were gone before they were sent.',
    ({ forwarders }) => forwarders.missed,
  ],
};

export function watchAudit(metrics: Metrics, audit: Audit): void {
  for (const [name, [help, read]] of Object.entries(FIGURES))
    metrics.watch(name, help, () => read(audit.stats()));
}
