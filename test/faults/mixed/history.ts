import { expect } from 'vitest';
import type { Stretch } from './actors.js';

/** A log's targets by position, as the database held them at the end of an era. */
export interface History {
  era: number;
  targets: string[];
}

const isOf = (tenant: string, target: string) => target.startsWith(`${tenant}/`);

/** `histories` are those that rewinds ended, and then the last. A rewind goes back to the start of its own era. */
export function checkWrites(histories: History[], writers) {
  const last = histories.at(-1)!.targets;
  const acknowledged = new Set<string>();
  let lost = 0;
  for (const { target, position, era } of writers.flatMap((writer) => writer.acknowledged)) {
    acknowledged.add(target);
    if (last[position] === target) continue;
    // The answer may have been on its way during the rewind.
    const undone = histories.slice(0, -1).find((history) => history.era === era || history.era === era - 1);
    expect(undone?.targets[position], `${target} was lost, and not by a rewind`).toBe(target);
    lost++;
  }
  for (const { targets } of histories)
    expect(new Set(targets).size, 'an event is doubled').toBe(targets.length);
  const strangers = last.filter((target) => !acknowledged.has(target) && !target.includes('/mark/'));
  expect(strangers, 'events that nobody wrote to this log').toEqual([]);
  return { acknowledged: acknowledged.size, lost };
}

/** Until it is told of a rewind, a tail gets exactly its tenant's events of one history, in order. */
export function checkTail(histories: History[], tenant: string, stretches: Stretch[]) {
  for (const { from, events, toldIn } of stretches) {
    const matchesIn = ({ targets }: History, to = targets.length) =>
      targets
        .slice(from, to)
        .flatMap((target, i) => (isOf(tenant, target) ? [{ position: from + i, target }] : []));
    if (toldIn === undefined) {
      expect(events).toEqual(matchesIn(histories.at(-1)!));
      continue;
    }
    const to = (events.at(-1)?.position ?? -1) + 1;
    const undone = histories.filter(({ era }) => era < toldIn);
    expect(undone.length, 'a tail was told of a rewind before there was one').toBeGreaterThan(0);
    const source = undone.findLast(({ targets }) => targets[to - 1] === events.at(-1)?.target);
    expect(events).toEqual(matchesIn(source ?? undone.at(-1)!, to));
  }
}
