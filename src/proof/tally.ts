import type { Instant } from '../query/fields.js';
import type { Entry } from './envelope.js';
import { ProofError, type VerifierKey } from './note.js';
import { signatureProblem } from './signature.js';
import { leafOf, type SignedStandIn } from './stand-in.js';

/** The verified events that one redaction changed. A restricted reader is not told who made it, or why. */
export interface Redacted {
  count: number;
  readonly redactedAt: Instant;
  readonly redactedBy?: string | undefined;
  readonly reason?: string | undefined;
}

/** What a verifier has found among the events that it has read. */
export interface Findings {
  /** How many were read and hashed. */
  events: number;
  /** How many of those carry their writer's signature. */
  signed: number;
  /** How many have no proof for this reader, only the gateway's word, because a field became private after they were logged. */
  unproven: number;
  readonly redactions: Redacted[];
}

export interface Tally {
  readonly findings: Findings;
  /** Counts an event, and gives the leaf that it must have in the tree. It throws if its signatures are wrong. */
  add(key: VerifierKey, position: number, entry: Entry, standIn?: SignedStandIn | null): string;
}

export function createTally(): Tally {
  const findings: Findings = { events: 0, signed: 0, unproven: 0, redactions: [] };
  const byRecord = new Map<string | undefined, Redacted>();
  return {
    findings,
    add(key, position, entry, given) {
      const { leaf, standIn } = leafOf(key, position, entry, given);
      findings.events++;
      if (entry.signature !== undefined) findings.signed++;
      if (standIn?.why === 'private') findings.unproven++;
      if (standIn?.why === 'redacted') {
        const { record, signedAt: redactedAt, redactedBy, reason } = standIn;
        if (!byRecord.has(record)) {
          byRecord.set(record, { count: 0, redactedAt, redactedBy, reason });
          findings.redactions.push(byRecord.get(record)!);
        }
        byRecord.get(record)!.count++;
      }
      return leaf;
    },
  };
}

export function requireSignature(entry: Entry): void {
  if (signatureProblem(entry)) throw new ProofError("Its writer's signature does not match it.");
}
