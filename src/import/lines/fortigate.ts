import { outcomeIn, outcomeOf, verdictOf } from '../shapes/outcome.js';
import { words, type Shape } from '../shapes/shape.js';
import { pairsOf, type Parsed } from './parsed.js';

const FORTIGATE: Shape = {
  name: 'FortiGate',
  unset: ['N/A'],
  fields: {
    message: 'msg|logdesc',
    actor: 'user|xauthuser',
    action: 'action|subtype',
    source: 'srcip|remip',
    status: 'status|result',
    outcome: (get) =>
      outcomeOf(get('status|result')) ??
      verdictOf(get('action')) ??
      outcomeIn(words(get('action'), get('status'))),
    target: 'cfgpath|hostname|dstip',
  },
};

/** Its pairs may stand alone, behind a bare priority, or behind a syslog header. */
export function parseFortigate(text: string): Parsed | undefined {
  if (!/(?:^|[ ,])logid="?\d{10}\b/.test(text)) return undefined;
  const start = text.search(/(?<=^|[ >"])\w+=/);
  // A line that only quotes such pairs, as in a name that a stranger tried, is not FortiGate's.
  if (!/^(<\d+>)?(1 )?([\w :.+-]*\d:\d\d\S* \S+ (- )*)?$/.test(text.slice(0, start))) return undefined;
  const record = pairsOf(text.slice(start));
  const wall = words(record.date, record.time, record.tz);
  return record.type ? { record, shape: FORTIGATE, times: [record.eventtime, wall] } : undefined;
}
