import { sha256 } from '@noble/hashes/sha2.js';
import type { Instant } from '../../query/fields.js';
import { parseInstant } from '../../query/time.js';
import { toBase64, utf8ToBytes } from '../bytes.js';
import { headLines, readHeadLines } from '../checkpoint.js';
import type { TreeHead } from '../merkle.js';
import { openNote, ProofError, signNote, splitNote, type NoteSigner, type VerifierKey } from '../note.js';
import { PositionSet } from '../position-set.js';
import { digestOf, runsIn } from './position-list.js';

/** No origin has a space, so an erasure can never be taken for a checkpoint. */
const TITLE = 'auditql erasure v1';
const NUMBER = /^[1-9]\d{0,14}$/;

/** The gateway's word that it erased some events of one tree. The tree ties it to one history of the log. */
export interface Erasure extends TreeHead {
  /** 1, 2, 3 … within the log. */
  readonly number: number;
  readonly count: number;
  /** The SHA-256 of its list of positions, in base64. */
  readonly digest: string;
  readonly erasedAt: Instant;
  readonly erasedBy: string;
  readonly reason: string;
}

/** A log's erasures, checked one after another. After a failure it must not be used. */
export interface ErasureList {
  readonly records: readonly Erasure[];
  /** The positions of them all. */
  readonly erased: PositionSet;
  /** Throws a ProofError unless the key signed this note, as the next erasure, for just these positions. */
  add(key: VerifierKey, note: string, parts: Iterable<string> | AsyncIterable<string>): Promise<Erasure>;
}

export function signErasure(
  signer: NoteSigner,
  positions: PositionSet,
  erasure: Omit<Erasure, 'count' | 'digest'>,
): string {
  const { number, erasedAt, erasedBy, reason } = erasure;
  const what = [number, positions.size, digestOf(positions)];
  const why = [erasedAt, JSON.stringify(erasedBy), JSON.stringify(reason)];
  return signNote(signer, [TITLE, signer.key.origin, ...headLines(erasure), ...what, ...why]);
}

/** What a note says, unchecked. */
export function readErasure(note: string): Erasure {
  return parse(splitNote(note, 'An erasure').text.split('\n'), 'An erasure');
}

/** Checks the note alone, and not its positions. */
export function openErasure(key: VerifierKey, note: string, number: number): Erasure {
  const what = `Erasure ${number}`;
  const lines = openNote(key, note, what);
  const erasure = parse(lines, what);
  if (lines[1] !== key.origin) throw new ProofError(`${what} is that of another log.`);
  if (erasure.number !== number)
    throw new ProofError(`${what} is missing: ${erasure.number} is in its place.`);
  return erasure;
}

/** `first` is the number of the first erasure that it will be given. */
export function createErasureList(first = 1): ErasureList {
  const records: Erasure[] = [];
  const erased = new PositionSet();
  return {
    records,
    erased,
    async add(key, note, parts) {
      const erasure = openErasure(key, note, first + records.length);
      const forged = (): Error =>
        new ProofError(`Erasure ${erasure.number} lists other positions than those that were signed.`);
      const hash = sha256.create();
      let count = 0;
      for await (const part of parts) {
        hash.update(utf8ToBytes(part));
        const runs = runsIn(part);
        if (!runs) throw forged();
        for (const { from, to } of runs) {
          if (to > erasure.size || (count += to - from) > erasure.count) throw forged();
          erased.add(from, to);
        }
      }
      if (count !== erasure.count || toBase64(hash.digest()) !== erasure.digest) throw forged();
      records.push(erasure);
      return erasure;
    },
  };
}

function parse(lines: readonly string[], what: string): Erasure {
  const [title, , size, root, number = '', count = '', digest = '', time = '', by, why] = lines;
  const [head, erasedAt] = [readHeadLines(size, root), parseInstant(time)];
  const [erasedBy, reason] = [stringIn(by), stringIn(why)];
  const isWhole = NUMBER.test(number) && NUMBER.test(count) && erasedBy !== undefined && reason !== undefined;
  if (title !== TITLE || !head || !erasedAt || !isWhole)
    throw new ProofError(`${what} is a note of another kind.`);
  return { ...head, number: Number(number), count: Number(count), digest, erasedAt, erasedBy, reason };
}

function stringIn(json = ''): string | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === 'string' ? value : undefined;
  } catch {
    return undefined;
  }
}
