import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { startWork } from '../../../fairness/work.js';
import { type ArchiveLink, objectKey } from '../../../proof/archive.js';
import { askedIn } from '../../../query/clause.js';
import { intersect } from '../../../query/restriction.js';
import { type StoredEvent, weightOf } from '../../../store/events/rows.js';
import type { StoredForwarder } from '../../../store/tables/forwarders.js';
import { startProving } from '../../export/proving.js';
import type { View } from '../../view.js';
import type { EventBatch } from '../batch.js';
import type { SourceParts } from './source.js';

export interface ObjectContents {
  readonly view: View;
  /** Of the tree to prove the events in. */
  readonly size: number;
  readonly link: ArchiveLink;
  /** At least one, in log order. */
  readonly events: readonly StoredEvent[];
  readonly signal: AbortSignal;
}

/** Of the events that are proved and written in one turn. */
const WEIGHT_A_TURN = 256 * 1024;
/** Most of a line repeats the line before, which even a low level finds. */
const GZIP = { level: 3, chunkSize: 256 * 1024 };

/** The day, in UTC, on which an event was received. */
export function dayOf({ receivedAt }: StoredEvent): string {
  return receivedAt.slice(0, 10);
}

/** An export with proofs, gzipped, and its key. */
export async function makeObject(
  { db, proofs }: SourceParts,
  { clause, creatorRestriction }: StoredForwarder,
  { view, size, link, events, signal }: ObjectContents,
): Promise<EventBatch> {
  const [first, last] = [events[0]!, events.at(-1)!];
  const restriction = intersect(clause.restriction, creatorRestriction ?? {});
  const search = { log: view.log, size, sorted: async () => [last.position] };
  const prove = await startProving(db, proofs, search, {
    query: '',
    ...askedIn({ ...clause, restriction }),
    archive: link,
  });
  const work = startWork({ tenant: view.tenant, signal });
  const hash = createHash('sha256');

  async function* text(): AsyncGenerator<Buffer> {
    for (const some of inTurns(events)) {
      await work.giveWay();
      const lines = await prove(some, some.at(-1) === last);
      const bytes = Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
      hash.update(bytes);
      yield bytes;
    }
  }

  const body = await pipeline(text, createGzip(GZIP), buffer);
  return {
    key: objectKey(dayOf(first), first.position, last.position, hash.digest('hex')),
    body,
    bytes: body.length,
    count: events.length,
    positions: [],
    lastPosition: last.position,
  };
}

function* inTurns(events: readonly StoredEvent[]): Generator<StoredEvent[]> {
  let [start, weight] = [0, 0];
  for (const [i, event] of events.entries()) {
    if ((weight += weightOf(event)) < WEIGHT_A_TURN && i < events.length - 1) continue;
    yield events.slice(start, i + 1);
    [start, weight] = [i + 1, 0];
  }
}
