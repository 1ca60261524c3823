import type { Instant } from '../../../query/fields.js';
import type { History, Refusal } from '../../../store/tables/forwarders.js';

const MAX_REFUSALS = 100;

export const NO_HISTORY: History = {
  delivered: 0,
  lastSuccessAt: null,
  failures: 0,
  lastError: null,
  lastErrorAt: null,
  refused: 0,
  refusals: [],
  missed: 0,
};

export function withSuccess(history: History, count: number, at: Instant): History {
  return { ...history, delivered: history.delivered + count, lastSuccessAt: at, failures: 0 };
}

export function withError(history: History, reason: string, at: Instant): History {
  return { ...history, lastError: reason, lastErrorAt: at };
}

export function withFailure(history: History, reason: string, at: Instant): History {
  return { ...withError(history, reason, at), failures: history.failures + 1 };
}

export function withRefusal(history: History, refusal: Refusal): History {
  return {
    ...withError(history, refusal.reason, refusal.at),
    failures: 0,
    refused: history.refused + refusal.count,
    refusals: [refusal, ...history.refusals].slice(0, MAX_REFUSALS),
  };
}
