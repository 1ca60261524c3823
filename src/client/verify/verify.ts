import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import type { Entry } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { verifyInclusion } from '../../proof/merkle.js';
import { keysIn, ProofError, type VerifierKey } from '../../proof/note.js';
import { signatureProblem } from '../../proof/signature.js';
import { leafOf } from '../../proof/stand-in.js';
import type { Values } from '../../query/fields.js';
import { hasCode } from '../failure.js';
import type { Request, RequestOptions } from '../transport.js';
import { entryShownBy, sentProblem, shownProblem, type ProvableEvent } from './event.js';
import { keysOf, newestKey, openSaved } from './keys.js';
import { consistencyProblem, trustedKey, type Trust, type TrustStore } from './trust.js';

export type { Trust, TrustStore } from './trust.js';

/** `none`: the event is not signed, or no earlier checkpoint can be compared with. */
export type Verdict = 'pass' | 'fail' | 'none';

export interface Verification {
  /** The event, as it is shown, is at its position in a tree that the log's key has signed. */
  readonly membership: Verdict;
  /** That tree and the last one that this client saw are one history. */
  readonly consistency: Verdict;
  /** The holder of the event's `publicKey` signed its fields. Whose key that is, the caller must know. */
  readonly signature: Verdict;
  /** The reason for each `fail`. */
  readonly problems: Readonly<Partial<Record<'membership' | 'consistency' | 'signature', string>>>;
}

export interface CheckOptions extends Trust, RequestOptions {
  /** The answer will show the log as it is now, so it may not be shorter than it has been. */
  readonly fresh?: boolean;
}

/** `sent` is what an append should have stored, event for event. */
export type Check = (events: readonly ProvableEvent[], sent?: readonly Values[]) => Promise<Verification[]>;

export interface Verifier {
  /** Call it before sending the request whose answer is to be checked. */
  begin(log: string, options?: CheckOptions): Check;
}

interface Outcome {
  readonly verdict: Verdict;
  readonly problem?: string;
}

interface Examined {
  /** Undefined unless the key signed it. */
  readonly checkpoint?: Checkpoint;
  /** The one that signed it. */
  readonly key?: VerifierKey;
  readonly consistency: Outcome;
}

const NONE: Outcome = { verdict: 'none' };
const WRONG_SIGNATURE = "The writer's signature does not match the event.";

export function createVerifier(request: Request, store: TrustStore = new Map<string, Trust>()): Verifier {
  const turns = new Map<string, Promise<unknown>>();

  /** Two answers that each extend the last checkpoint may still contradict each other, so they take turns. */
  function inTurn<T>(log: string, work: () => Promise<T>): Promise<T> {
    const result = (turns.get(log) ?? Promise.resolve()).then(work, work);
    turns.set(log, result);
    return result;
  }

  async function examine(
    pinned: VerifierKey,
    note: string,
    before: Trust | undefined,
    options: CheckOptions,
    isAppend: boolean,
  ): Promise<Examined> {
    const trusted = newestKey(pinned, [options.checkpoint, before?.checkpoint]);
    const checkpoint = openCheckpoint(trusted, note);
    const history = keysIn(trusted, note, 'The checkpoint');
    const signed = { checkpoint, key: history.key };
    const stored = store.get(pinned.log);
    // An answer that was on its way during a hand-over must not bring the old key back.
    const key = newestKey(history.key, [stored?.checkpoint]);
    const known = [...keysOf(history), key].map(({ text }) => text);
    const seenIn = (trust: Trust | undefined): string | undefined =>
      known.includes(trust?.key ?? key.text) ? trust?.checkpoint : undefined;
    const earlier = new Map<string, Checkpoint>();
    for (const text of [options.checkpoint, seenIn(before), seenIn(stored)]) {
      if (text !== undefined) earlier.set(text, openSaved(history, text));
    }
    for (const [text, other] of earlier) {
      const predates = options.fresh && (text === options.checkpoint || text === seenIn(before));
      try {
        const problem = await consistencyProblem(request, key, other, checkpoint, { ...options, predates });
        if (problem) return { ...signed, consistency: outcomeOf(problem) };
      } catch (error) {
        // A restricted writer who may not read gets no such proof, and its events are stored by now.
        if (isAppend && hasCode(error, 'FORBIDDEN')) return { ...signed, consistency: NONE };
        throw error;
      }
    }
    const first = key.text === history.key.text ? checkpoint : earlier.get(stored!.checkpoint!);
    const largest = [...earlier.values()].reduce((a, b) => (b.size > a.size ? b : a), first ?? checkpoint);
    store.set(key.log, { key: key.text, checkpoint: largest.note });
    return { ...signed, consistency: earlier.size > 0 ? outcomeOf(undefined) : NONE };
  }

  return {
    begin(log, options = {}) {
      const before = store.get(log);
      return async (events, sent) => {
        if (sent && sent.length !== events.length) {
          throw new ProofError(`${sent.length} events were sent, but the server proves ${events.length}.`);
        }
        return inTurn(log, async () => {
          if (events.length === 0) return [];
          const pinned = options.key ?? (before ?? store.get(log))?.key;
          const key = await trustedKey(request, log, pinned, options);
          const examined = new Map<string, Examined>();
          for (const note of new Set(events.map(({ proof }) => proof.checkpoint.note))) {
            examined.set(note, await examine(key, note, before, options, sent !== undefined).catch(refusal));
          }
          return events.map((event, i) =>
            verify(event, examined.get(event.proof.checkpoint.note)!, sent?.[i]),
          );
        });
      };
    },
  };
}

function outcomeOf(problem: string | undefined): Outcome {
  return { verdict: problem === undefined ? 'pass' : 'fail', problem };
}

function refusal(error: unknown): Examined {
  if (error instanceof ProofError) return { consistency: outcomeOf(error.message) };
  throw error;
}

function membershipProblem(
  { key, checkpoint, consistency }: Examined,
  event: ProvableEvent,
  entry: Entry,
): string | undefined {
  if (!key || !checkpoint) return consistency.problem;
  const hasher = hasherFor(key.hashing);
  try {
    const { position, redaction, envelope, proof } = event;
    const leaf = redaction ? leafOf(key, position, entry, redaction).leaf : hasher.leafHex(envelope);
    if (verifyInclusion(hasher, checkpoint, position, leaf, proof.hashes))
      return shownProblem(event, entry, leaf);
    return `The event is not the one at position ${position} of the signed tree.`;
  } catch (error) {
    if (error instanceof ProofError) return error.message;
    throw error;
  }
}

function verify(event: ProvableEvent, examined: Examined, sent: Values | undefined): Verification {
  const { consistency } = examined;
  const entry = entryShownBy(event);
  const membership = outcomeOf(
    membershipProblem(examined, event, entry) ?? (sent && sentProblem(sent, entry.fields)),
  );
  const signed = entry.signature !== undefined || entry.publicKey !== undefined;
  const signature = signed ? outcomeOf(signatureProblem(entry) && WRONG_SIGNATURE) : NONE;
  const failures = Object.entries({ membership, consistency, signature }).filter(
    ([, { problem }]) => problem,
  );
  return {
    membership: membership.verdict,
    consistency: consistency.verdict,
    signature: signature.verdict,
    problems: Object.fromEntries(failures.map(([name, { problem }]) => [name, problem])),
  };
}
