import { setTimeout as sleep } from 'node:timers/promises';
import { serverCaller } from '../../auth/caller.js';
import { clauseOf } from '../../query/clause.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import { shareCurrentRun } from '../../share-runs.js';
import { USUAL_FIELDS } from '../../store/search/index.js';
import type { Log } from '../event.js';
import type { OpenSearch } from '../search/search.js';
import type { Services } from '../services.js';
import { type Job, reportFailure, startJob } from './job.js';

export interface WarmUp extends Job {
  /** Resolves when the first warm-up has ended, however it went, or has had its time. */
  readonly ended: Promise<void>;
}

/** A gateway that is slow to answer is better than none, so readiness waits no longer than this. */
const MAX_WAIT_MS = 20_000;
/** Enough for the runtime to compile the hot loops, and for PostgreSQL to keep its plans. */
const SCREENS = 6;
const READER = serverCaller('warm-up');

/**
 * Spares the first caller the cost of a cold start: reads the large logs' usual columns, and runs a few screens whose
 * results go nowhere. It does so again in each new epoch.
 */
export function startWarmUp({ db, catalog, engine, logger, tuning }: Services, search: OpenSearch): WarmUp {
  const stopping = new AbortController();
  const { signal } = stopping;
  let warmEpoch: number | undefined;

  async function runScreens(log: Log): Promise<void> {
    const fields = log.fields.filter(({ name, type }) => USUAL_FIELDS.includes(name) && type === 'STRING');
    if (!fields.some(({ name }) => name === TENANT_FIELD)) return;
    const everyone = await search(READER, { log: log.name, signal });
    for (const { value } of await everyone.facet(TENANT_FIELD, SCREENS)) {
      const screen = await search(READER, {
        log: log.name,
        clause: clauseOf({ restriction: { [TENANT_FIELD]: [value] } }),
        signal,
        needsAll: true,
      });
      const facets = fields.map(({ name }) => screen.facet(name, 10));
      await Promise.all([screen.page(), screen.count(), screen.histogram(50), ...facets]);
    }
  }

  const warm = shareCurrentRun(async () => {
    const epoch = db.epoch();
    if (epoch === warmEpoch || tuning.indexMs === Infinity) return;
    const large = (await catalog.survey())
      .filter(({ head }) => head.size - head.horizon >= tuning.columns.sizes.at(-1)!)
      .sort((a, b) => b.head.size - a.head.size);
    const whole = [];
    for (const current of large) if (await engine.preload(current, signal)) whole.push(current.log);
    warmEpoch = epoch;
    if (whole[0]) await runScreens(whole[0]);
  });

  const first = warm().catch((error: unknown) => {
    if (!signal.aborted) reportFailure(logger, 'warm-up', error);
  });
  const job = startJob(logger, 'warm-up', () => tuning.upkeepMs, warm);
  return {
    ended: Promise.race([first, sleep(MAX_WAIT_MS, undefined, { ref: false })]),
    async stop() {
      stopping.abort();
      await Promise.all([first, job.stop()]);
    },
  };
}
