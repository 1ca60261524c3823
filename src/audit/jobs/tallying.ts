import { fieldNamed } from '../../store/events/layout.js';
import { tallyAhead } from '../../store/search/tallies.js';
import type { Job } from './job.js';
import type { Services } from '../services.js';
import { startLogJob } from './log-job.js';

/** The facets that the console opens on. Any other field is tallied when it is first asked for. */
export const USUAL_FACETS = ['status', 'action', 'actor', 'tenant_id'];

/** Tallies ahead of the first facet, which on a large log would otherwise take seconds. */
export function startTallying(services: Pick<Services, 'db' | 'catalog' | 'logger' | 'tuning'>): Job {
  const size = services.tuning.tallySizes.at(-1)!;
  return startLogJob(services, 'tallying', async (known, stop, { size: events }) => {
    if (events < size) return;
    const { log, head } = await services.catalog.current(known);
    for (const name of USUAL_FACETS) {
      const field = fieldNamed(log, name);
      if (field?.type !== 'STRING') continue;
      await tallyAhead(
        services.db.pinned(log.epoch),
        log,
        field,
        { from: head.horizon, to: head.size },
        size,
        stop,
      );
    }
  });
}
