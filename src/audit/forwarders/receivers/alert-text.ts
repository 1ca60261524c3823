import type { Threshold } from '../../../query/threshold.js';
import { counted } from '../../../wording.js';
import type { ForwardedAlert } from './receiver.js';

const MAX_VALUE_LENGTH = 100;
const UNITS = Object.entries({ day: 86_400, hour: 3600, minute: 60, second: 1 });

/** Such as `5 events within 10 minutes: actor=ann`. */
export function describeAlert({ values, count, distinct }: ForwardedAlert, threshold: Threshold): string {
  const [unit, seconds] = UNITS.find(([, seconds]) => threshold.withinSeconds % seconds === 0)!;
  const what =
    distinct === null ? counted(count, 'event') : `${counted(distinct, 'value')} of ${threshold.distinct}`;
  const group = values.map((value, i) =>
    value === null ? `no ${threshold.by[i]}` : `${threshold.by[i]}=${oneLine(value, MAX_VALUE_LENGTH)}`,
  );
  const within = counted(threshold.withinSeconds / seconds, unit);
  return `${what} within ${within}${group.length > 0 ? `: ${group.join(', ')}` : ''}`;
}

/** Cuts a value short. It can then neither forge a line of its own, nor turn the text around it backwards. */
export function oneLine(text: string, most: number): string {
  const start = text.length > most ? `${text.slice(0, most)}…` : text;
  return start.toWellFormed().replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' ');
}
