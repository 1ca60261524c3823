import { fieldNamed } from '../store/layout.js';
import { tallyAhead } from '../store/tallies.js';
import type { Chore } from './chore.js';
import type { Core } from './core.js';
import { startLogChore } from './log-chore.js';

/** The facets that the console opens on. Any other field is tallied when it is first asked for. */
export const USUAL_FACETS = ['status', 'action', 'actor', 'tenant_id'];

/** Tallies ahead of the first facet, which on a large log would otherwise take seconds. */
export function startTallying(core: Pick<Core, 'db' | 'catalog' | 'logger' | 'tuning'>): Chore {
  const size = core.tuning.tallySizes.at(-1)!;
  return startLogChore(core, 'tallying', async (known, stop) => {
    const { log, head } = await core.catalog.current(known);
    for (const name of USUAL_FACETS) {
      const field = fieldNamed(log, name);
      if (field?.type !== 'STRING') continue;
      await tallyAhead(core.db, log, field, { from: head.horizon, to: head.size }, size, stop);
    }
  });
}
