import { addMember, type JsonObject } from '../formats/json-value.js';
import { getterOf } from '../shapes/lookup.js';
import { address, words, type Get, type Shape } from '../shapes/shape.js';
import type { Parsed } from './parsed.js';

const LOGFMT: Shape = {
  name: 'logfmt',
  anySpelling: true,
  fields: {
    message: 'message|msg|_line',
    actor: 'actor|user|username|uname|email|user_id',
    action: 'action|event|operation|method',
    source: (get) => get('source') ?? address(get('remote_addr|remote_ip|client_ip|ip|srcip|remip|fwd')),
    status: 'status|result|outcome',
    outcome: 'outcome|success|result',
    target: 'target|resource|path|url',
    old: 'old',
    new: 'new',
    tenant_id: 'tenant_id|tenant',
  },
};

const TOKEN = /\s*([^\s="]+)(?:(=)(?:"((?:[^"\\]|\\.)*)"(?=\s|$)|(?!")(\S*)))?(?=\s|$)/y;
const TIME_KEYS = ['timestamp', 'time', 'ts', 't', 'eventtime', 'datetime', 'created_at'];

/** `key=value key="a value"`. A key alone is true, but a line of mostly such words is prose. */
export function parseLogfmt(line: string): Parsed | undefined {
  const text = line.trimEnd();
  const record: JsonObject = {};
  let [pairs, flags] = [0, 0];
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length;) {
    const [, key, equals, quoted, plain] = TOKEN.exec(text) ?? [];
    if (key === undefined || (!equals && pairs === 0)) return undefined;
    addMember(record, key, equals ? (plain ?? unescape(quoted!)) : true);
    if (equals) pairs++;
    else flags++;
  }
  if (pairs < 2 || flags > pairs) return undefined;
  return { record, shape: LOGFMT, times: timesOf(getterOf(record, LOGFMT)) };
}

function* timesOf(get: Get): Generator<unknown> {
  for (const key of TIME_KEYS) yield get(key);
  yield words(get('date'), get('time'), get('tz'));
}

function unescape(text: string): string {
  if (!text.includes('\\')) return text;
  try {
    return JSON.parse(`"${text}"`) as string;
  } catch {
    return text.replace(/\\(["\\])/g, '$1');
  }
}
