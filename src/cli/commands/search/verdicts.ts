import type { AuditEvent, Verdict, Verification, VerifiedEvent } from '../../../client/index.js';
import { counted } from '../../../wording.js';
import type { Column } from '../../table.js';
import type { Style } from '../../terminal.js';

const CHECKS = ['membership', 'consistency', 'signature'] as const;
const STYLES: Readonly<Record<Verdict, Style>> = { pass: 'green', fail: 'red', none: 'dim' };
const MAX_REASONS = 5;

export function verificationOf(event: AuditEvent): Verification | undefined {
  return (event as Partial<VerifiedEvent>).verification;
}

export const VERDICT_COLUMNS = CHECKS.map((name): Column<AuditEvent> => {
  const verdictOf = (event: AuditEvent): Verdict => verificationOf(event)?.[name] ?? 'none';
  return {
    name,
    whole: true,
    cell: (event) => (verdictOf(event) === 'fail' ? 'FAIL' : verdictOf(event)),
    style: (event) => STYLES[verdictOf(event)],
  };
});

export interface Failures {
  add(event: AuditEvent): void;
  /** Throws the first reasons, if any event failed. */
  raise(): void;
}

export function collectFailures(): Failures {
  const firstPositionOf = new Map<string, number>();
  let failed = 0;
  return {
    add(event) {
      const reasons = Object.values(verificationOf(event)?.problems ?? {});
      if (reasons.length > 0) failed++;
      for (const reason of reasons) {
        if (firstPositionOf.size < MAX_REASONS && !firstPositionOf.has(reason)) {
          firstPositionOf.set(reason, event.position);
        }
      }
    },
    raise() {
      if (failed === 0) return;
      const lines = [...firstPositionOf].map(([reason, position]) => `\n  Position ${position}: ${reason}`);
      throw new Error(`${counted(failed, 'event')} failed verification.${lines.join('')}`);
    },
  };
}
