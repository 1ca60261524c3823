import type { Coverage } from '../../store/events/upkeep.js';
import type { Builder, Structure } from '../../store/search/index.js';
import type { Services } from '../services.js';
import { type Job, reportFailure, startJob } from './job.js';

export interface Indexing extends Job {
  /** Events have been appended to a log, or erased from it. */
  changed(logId: number): void;
}

/** Keeps the text index and the columns up. Neither waits for the other. */
export function startIndexing(services: Services): Indexing {
  const stopping = new AbortController();
  const jobs = services.engine
    .structures(services.logger, stopping.signal)
    .map((structure) => startBuilding(services, structure, stopping.signal));
  return {
    changed: (logId) => jobs.forEach((job) => job.changed(logId)),
    async stop() {
      stopping.abort();
      await Promise.all(jobs.map((job) => job.stop()));
    },
  };
}

/** Builds segments: soon for the logs that this gateway changes, and now and then for all. */
function startBuilding(
  { db, logger, catalog, tuning }: Services,
  structure: Structure,
  stop: AbortSignal,
): Indexing {
  const { name, sizes, momentMs, builderFor, swept } = structure;
  const [smallest = Infinity] = sizes;
  const due = new Set<number>();
  const seen = new Map<number, { size: number; digest: string; at: number; whole: boolean }>();
  /** The logs that had segments to merge at the last sweep. Some cannot be merged. */
  let unmerged = new Set<string>();
  let builder: { epoch: number; build: Builder } | undefined;
  let sweptAt = -Infinity;

  async function visit(logId: number): Promise<void> {
    const known = await catalog.withId(logId);
    if (!known) return;
    const { log, head } = await catalog.current(known);
    if (builder?.epoch !== log.epoch) {
      builder = { epoch: log.epoch, build: builderFor(log.epoch) };
      seen.clear();
    }
    const last = seen.get(log.id);
    const isSame = last?.digest === log.digest;
    if (isSame && last.whole && Math.floor(last.size / smallest) === Math.floor(head.size / smallest)) return;

    const at = performance.now();
    const coming = last ? ((head.size - last.size) * momentMs) / Math.max(1, at - last.at) : 0;
    const least = sizes.find((_, i) => (sizes[i + 1] ?? Infinity) > coming)!;
    const whole = await builder.build(log, head, least);
    seen.set(log.id, { size: head.size, digest: log.digest, at, whole });
    if (!whole) due.add(log.id);
  }

  /** Finds what a gateway that died left undone, and segments that were dropped. */
  async function sweep(): Promise<Coverage[]> {
    const tried = unmerged;
    unmerged = new Set();
    const coverage = await structure.coverage();
    for (const { logId, size, segments, covered } of coverage) {
      const state = `${db.epoch()} ${logId} ${Math.floor(size / smallest)} ${segments}`;
      if (segments > fewestSegments(size, sizes)) unmerged.add(state);
      if (covered && (!unmerged.has(state) || tried.has(state))) continue;
      due.add(logId);
      const last = seen.get(logId);
      if (last) last.whole = false;
    }
    return coverage;
  }

  async function round(): Promise<void> {
    const isSweep = performance.now() - sweptAt >= tuning.upkeepMs && smallest < Infinity;
    if (isSweep) sweptAt = performance.now();
    const coverage = isSweep ? await sweep() : undefined;
    for (const logId of [...due]) {
      stop.throwIfAborted();
      due.delete(logId);
      await visit(logId).catch((error: unknown) => {
        stop.throwIfAborted();
        reportFailure(logger, name, error);
      });
    }
    if (coverage) await swept?.(coverage);
  }

  return { ...startJob(logger, name, () => tuning.indexMs, round), changed: (logId) => void due.add(logId) };
}

function fewestSegments(events: number, sizes: readonly number[]): number {
  return sizes.reduce((sum, size, i) => sum + Math.floor((events % (sizes[i + 1] ?? Infinity)) / size), 0);
}
