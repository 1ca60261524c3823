import pLimit from 'p-limit';
import type { Checkpoint } from '../../proof/checkpoint.js';
import { shareNextRun } from '../../share-runs.js';
import { storeCosignature } from '../../store/tables/cosignatures.js';
import type { Log } from '../event.js';
import { reportFailure } from '../jobs/job.js';
import { startLogJob } from '../jobs/log-job.js';
import type { Services } from '../services.js';
import { addCheckpoint, type Witness, type WitnessAnswer } from './witness.js';

/** Takes each log's newest checkpoint to the witnesses. Nothing else ever waits for it. */
export interface Witnessing {
  appended(logId: number): void;
  /** Someone wants the log's checkpoint, so it goes sooner than after an append. */
  asked(log: Log): void;
  /** One round over the logs that have changed, as it runs by itself now and then. */
  run(): Promise<void>;
  stats(): WitnessStats;
  close(): Promise<void>;
}

export interface WitnessStats {
  /** Pairs of a witness and a log whose last checkpoint it refused. */
  readonly refusing: number;
  /** These three count up from this gateway's start. */
  readonly cosigned: number;
  readonly refusals: number;
  readonly failures: number;
}

interface Trees {
  checkpoint(log: Log): Promise<Checkpoint>;
  consistency(log: Log, from: number, to: number): Promise<string[]>;
}

/** What is known of one log at one witness. */
interface Standing {
  size: number;
  cosigned?: string;
  problem?: WitnessAnswer & { reason: string };
  /** False if the witness could not be reached. */
  submit(): Promise<boolean>;
}

/** The least time between two visits for one log. */
const AFTER_APPEND_MS = 5000;
const AFTER_ASKING_MS = 500;
const TIMEOUT_MS = 10_000;
const REQUESTS_AT_ONCE = 4;
/** Other gateways may get there first, time after time. */
const MAX_ATTEMPTS = 5;

export function startWitnessing(services: Services, trees: Trees): Witnessing {
  const { db, catalog, logger, witnesses = [] } = services;
  const stopping = new AbortController();
  const counts = { cosigned: 0, refusals: 0, failures: 0 };
  const visits = new Map<number, { last: number; due?: number; timer?: NodeJS.Timeout }>();
  const running = new Set<Promise<unknown>>();
  const peers = witnesses.map((witness) => ({
    witness,
    logs: new Map<number, Standing>(),
    inTurn: pLimit(REQUESTS_AT_ONCE),
    isDown: false,
    /** One that hangs is left alone for a while, or a round over many logs would never end. */
    restsUntil: 0,
  }));
  type Peer = (typeof peers)[number];

  async function ask(
    peer: Peer,
    request: Parameters<typeof addCheckpoint>[1],
  ): Promise<WitnessAnswer | undefined> {
    const timeout = AbortSignal.timeout(TIMEOUT_MS);
    try {
      const answer = await addCheckpoint(peer.witness, request, AbortSignal.any([stopping.signal, timeout]));
      peer.isDown = false;
      return answer;
    } catch (error) {
      if (stopping.signal.aborted) return undefined;
      if (!peer.isDown)
        logger.warn({ witness: peer.witness.key.name, err: error }, 'A witness cannot be reached');
      if (timeout.aborted) peer.restsUntil = Date.now() + TIMEOUT_MS;
      peer.isDown = true;
      counts.failures++;
      return undefined;
    }
  }

  async function submit(peer: Peer, logId: number, standing: Standing): Promise<boolean> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS && Date.now() >= peer.restsUntil; attempt++) {
      const known = await catalog.withId(logId);
      const log = known && (await catalog.latest(known)).log;
      if (log?.id !== logId || log.hashing !== 'RFC6962' || stopping.signal.aborted) return true;
      // Read after the witness's size was, so a tree that is smaller has truly lost events.
      const { size, rootHash, note } = await trees.checkpoint(log);
      if (size === 0 && standing.size === 0) return true;
      if (standing.cosigned === `${log.epoch} ${note}`) return true;
      const oldSize = standing.size <= size ? standing.size : 0;
      let answer = await ask(peer, { oldSize, proof: await trees.consistency(log, oldSize, size), note });
      if (!answer) return false;
      if (answer.kind === 'other size') {
        const isAhead = answer.size > size && answer.size === standing.size;
        standing.size = answer.size;
        if (!isAhead) continue;
        answer = {
          kind: 'refused',
          reason: `It has cosigned ${answer.size} events, but the log has ${size}.`,
        };
      }
      if (answer.kind !== 'cosigned') return (complain(peer.witness, log, standing, answer), true);
      const witness = peer.witness.key.text;
      await storeCosignature(db.pinned(log.epoch), log, { witness, size, rootHash, line: answer.line });
      Object.assign(standing, { size, cosigned: `${log.epoch} ${note}`, problem: undefined });
      counts.cosigned++;
      return true;
    }
    return false;
  }

  function complain(
    { key }: Witness,
    log: Log,
    standing: Standing,
    problem: NonNullable<Standing['problem']>,
  ): void {
    const facts = { witness: key.name, log: log.name, reason: problem.reason };
    if (problem.kind === 'refused') counts.refusals++;
    if (standing.problem?.reason !== problem.reason) {
      if (problem.kind === 'refused') logger.error(facts, 'A witness refuses to cosign a log');
      else logger.warn(facts, 'A witness does not know a log');
    }
    standing.problem = problem;
  }

  /** Whether every witness has answered. */
  async function visit(logId: number): Promise<boolean> {
    const visiting = Promise.all(
      peers.map((peer) => {
        const standing: Standing = peer.logs.get(logId) ?? {
          size: 0,
          submit: shareNextRun(() => peer.inTurn(() => submit(peer, logId, standing))),
        };
        peer.logs.set(logId, standing);
        return standing
          .submit()
          .catch((error: unknown) => (reportFailure(logger, 'witnessing', error), false));
      }),
    );
    running.add(visiting);
    return (await visiting.finally(() => running.delete(visiting))).every(Boolean);
  }

  function schedule(logId: number, gapMs: number): void {
    if (peers.length === 0 || stopping.signal.aborted) return;
    const state = visits.get(logId) ?? { last: 0 };
    visits.set(logId, state);
    const due = state.last + gapMs;
    if (state.due !== undefined && state.due <= due) return;
    clearTimeout(state.timer);
    state.due = due;
    state.timer = setTimeout(
      () => {
        [state.last, state.due] = [Date.now(), undefined];
        void visit(logId);
      },
      Math.max(0, due - Date.now()),
    ).unref();
  }

  /** The sizes at which a round has last had an answer from all. */
  const answered = new Map<number, string>();
  const job =
    peers.length === 0
      ? undefined
      : startLogJob(
          services,
          'witnessing',
          async (log, _stop, head) => {
            if (await visit(log.id)) answered.set(log.id, `${log.digest} ${head.fingerprint}`);
          },
          async (logs) => {
            const ids = new Set(logs.map(({ log }) => log.id));
            for (const peer of peers)
              for (const id of peer.logs.keys()) if (!ids.has(id)) peer.logs.delete(id);
            const isRefused = (id: number): boolean =>
              peers.some((peer) => peer.logs.get(id)?.problem?.kind === 'refused');
            return logs.filter(
              ({ log, head }) =>
                answered.get(log.id) !== `${log.digest} ${head.fingerprint}` || isRefused(log.id),
            );
          },
        );

  return {
    appended: (logId) => schedule(logId, AFTER_APPEND_MS),
    asked: (log) => schedule(log.id, AFTER_ASKING_MS),
    run: async () => job?.run(),
    stats: () => ({
      ...counts,
      refusing: peers
        .flatMap(({ logs }) => [...logs.values()])
        .filter(({ problem }) => problem?.kind === 'refused').length,
    }),
    async close() {
      stopping.abort();
      for (const { timer } of visits.values()) clearTimeout(timer);
      await Promise.all([job?.stop(), ...running]);
    },
  };
}
