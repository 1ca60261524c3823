import { AuditError } from '../../errors.js';
import type { Holding } from '../../fairness/memory.js';
import * as collect from '../../store/search/collect/index.js';
import type { Matches } from '../../store/search/index.js';
import { type Alert, createCounter, MAX_COUNTER_BYTES } from './counter.js';
import type { Rule } from './rule.js';

/** The first alerts that a forwarder would have sent, had it been given just these matches. It closes `memory`. */
export function pastAlerts(matches: Matches, rule: Rule, first: number, memory: Holding): Promise<Alert[]> {
  const alerts: Alert[] = [];
  let valueBytes = 0;

  function fits(bytes: number): boolean {
    if (bytes + valueBytes > MAX_COUNTER_BYTES) return false;
    memory.resize(bytes + valueBytes);
    return true;
  }

  /** A forwarder would go on without those groups, but a search is exact. */
  function lost(): never {
    throw new AuditError(
      'LIMIT_EXCEEDED',
      'The threshold has too many groups in one window. Narrow the query, shorten `withinSeconds`, or group by less.',
    );
  }

  const collector = collect.inLogOrder(rule.columns, async (batches, work) => {
    const counter = createCounter(rule, { work, fits, lost });
    for await (const events of first > 0 ? batches : []) {
      for (const event of events) {
        for (const alert of await counter.add(event)) {
          valueBytes += alert.values.join('').length;
          if (valueBytes > MAX_COUNTER_BYTES) lost();
          if (alerts.push(alert) === first) return alerts;
        }
      }
    }
    return alerts;
  });
  return matches.collect(collector).finally(memory.close);
}
