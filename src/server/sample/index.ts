import { generateKeyPairSync, sign } from 'node:crypto';
import type { Logger } from 'pino';
import { startJob } from '../../audit/jobs/job.js';
import type { Log } from '../../audit/event.js';
import type { Audit } from '../../audit/index.js';
import type { NewEvent } from '../../audit/append/prepare-events.js';
import { serverCaller } from '../../auth/caller.js';
import { canonicalJson } from '../../proof/canonical.js';
import type { Database } from '../../store/db/database.js';
import { BILLING_SERVICE, createEventMaker, type SampleEvent } from './events.js';
import { sampleHistory } from './history.js';

export const SAMPLE_LOG = 'sample';
const HISTORY_SEED = 1;
/** In the settings table: says that the log of that name is ours to fill. */
const CLAIM = { name: 'sample_log', value: SAMPLE_LOG };

const GENERATOR = serverCaller('sample generator');

/** Fills the sample log with three weeks of history if it is empty, then adds an event every few seconds. */
export async function startSample(
  db: Database,
  audit: Audit,
  logger: Logger,
): Promise<{ close(): Promise<void> }> {
  const log = await ownLog(db, audit);
  if (!log) {
    logger.warn('A log named "sample" was made by someone else, so no generated events are added to it');
    return { close: async () => {} };
  }
  const asSent = createWriter();
  const append = (events: NewEvent[]): Promise<unknown> =>
    audit.append(GENERATOR, { log: SAMPLE_LOG, events });
  const isEmpty = async (): Promise<boolean> => (await audit.logs.current(GENERATOR, log)).head.size === 0;

  if (await isEmpty()) {
    // A minute back, in case the database's clock is behind ours.
    const history = sampleHistory(HISTORY_SEED, db.clock.now() - 60_000);
    await append(history.map((event) => ({ ...asSent(event), receivedAt: event.timestamp }))).catch(
      async (error: unknown) => {
        // Otherwise another gateway got there first.
        if (await isEmpty()) throw error;
      },
    );
  }

  const maker = createEventMaker(Date.now());
  const restMs = (): number => 1000 + Math.random() * 3000;
  const trickle = startJob(
    logger,
    'sample',
    restMs,
    async () => void (await append([asSent(maker.event())])),
  );
  return { close: trickle.stop };
}

/** Made-up events must never get into a real log, from which nothing can be taken out. */
async function ownLog(db: Database, audit: Audit): Promise<Log | undefined> {
  const found = await audit.logs.find(GENERATOR, SAMPLE_LOG);
  if (found) return (await db.prisma.setting.count({ where: CLAIM })) > 0 ? found : undefined;
  await db.prisma.setting.createMany({ data: [CLAIM], skipDuplicates: true });
  return audit.logs
    .create(GENERATOR, { name: SAMPLE_LOG })
    .catch(() => audit.logs.get(GENERATOR, SAMPLE_LOG));
}

/** One of the made-up writers signs its events. */
function createWriter(): (fields: SampleEvent) => NewEvent {
  const keys = generateKeyPairSync('ed25519');
  const publicKey = keys.publicKey.export({ type: 'spki', format: 'pem' }).toString();
  return (fields) => {
    if (fields.actor !== BILLING_SERVICE) return { fields };
    const signature = sign(null, Buffer.from(canonicalJson(fields)), keys.privateKey).toString('base64');
    return { fields, signature, publicKey };
  };
}
