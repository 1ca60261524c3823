import { addMember, type JsonObject } from '../formats/json-value.js';
import { outcomeIn, outcomeOf, verdictOf } from '../shapes/outcome.js';
import type { Shape } from '../shapes/shape.js';
import type { Parsed } from './parsed.js';
import { parseSyslog } from './syslog.js';

const CEF: Shape = {
  name: 'CEF',
  fields: {
    message: (get) => [get('cef.name|cef.class'), get('msg')].filter(Boolean).join(': '),
    actor: 'suser|suid|sourceUserName',
    action: 'act|cef.name|cef.class',
    source: 'src|sourceAddress|c6a2|shost',
    status: 'outcome',
    outcome: (get) =>
      outcomeOf(get('outcome|categoryOutcome')) ?? verdictOf(get('act')) ?? outcomeIn(get('cef.name')),
    target: 'duser|request|filePath|fname|dhost|dst',
  },
};

const LEEF: Shape = {
  name: 'LEEF',
  fields: {
    message: 'msg|leef.event|_line',
    actor: 'usrName|accountName|suser|src_user',
    action: 'leef.event',
    source: 'src|identSrc',
    status: 'outcome|result',
    outcome: (get) =>
      outcomeOf(get('outcome|result')) ?? verdictOf(get('action')) ?? outcomeIn(get('leef.event')),
    target: 'resource|url|duser|dst',
  },
};

const START = /(?<=^|[ >:\ufeff])(CEF|LEEF): ?(?=\d(?:\.\d)?\|)/;
const CEF_HEADER = ['version', 'vendor', 'product', 'productVersion', 'class', 'name', 'severity'];
const LEEF_HEADER = ['version', 'vendor', 'product', 'productVersion', 'event'];
const HEADER_CELL = /((?:[^|\\]|\\.)*)(?:\||$)/sy;
/** Some writers quote their values, and what looks like a key inside the quotes is none. */
const KEY = /(?:^|\s)([\w.[\]-]+)=("(?:[^"\\]|\\.)*"(?=\s+[\w.[\]-]+=|$))?/g;
const LEEF_DELIMITER = /^(?:0?x([\da-f]{1,4})|(\\t)|([^|])?)\|/i;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r' };

/** ArcSight's CEF and QRadar's LEEF, alone or behind a syslog header. */
export function parseCefOrLeef(text: string): Parsed | undefined {
  const start = START.exec(text);
  if (!start) return undefined;
  const isCef = start[1] === 'CEF';
  const header: JsonObject = {};
  HEADER_CELL.lastIndex = start.index + start[0].length;
  for (const key of isCef ? CEF_HEADER : LEEF_HEADER) {
    const cell = HEADER_CELL.lastIndex < text.length && HEADER_CELL.exec(text);
    if (!cell) return undefined;
    header[key] = cell[1]!.replace(/\\([|\\])/g, '$1');
  }
  const rest = text.slice(HEADER_CELL.lastIndex);
  const record: JsonObject = { [isCef ? 'cef' : 'leef']: header };
  const prefix = text.slice(0, start.index);
  const syslog = prefix ? parseSyslog(prefix)?.record : undefined;
  if (prefix) record.syslog = syslog ?? prefix;

  if (isCef)
    addSpaced(record, rest, (value) => value.replace(/\\([=\\|nr])/g, (_, c: string) => ESCAPES[c] ?? c));
  else addDelimited(record, rest, header.version !== '1.0');
  const times = isCef
    ? [
        record.rt,
        record.deviceReceiptTime,
        record.end,
        record.endTime,
        record.start,
        record.startTime,
        syslog?.time,
      ]
    : [record.devTime, syslog?.time];
  return { record, shape: isCef ? CEF : LEEF, times };
}

/** A value may hold spaces, so it runs up to the next key. */
function addSpaced(record: JsonObject, text: string, unescape = (value: string) => value): void {
  let [key, from] = ['', 0];
  const add = (to: number): void => {
    const value = text.slice(from, to).trim();
    if (key || value) addMember(record, key || 'text', unescape(unquoted(value)));
  };
  for (const found of text.matchAll(KEY)) {
    add(found.index);
    [key, from] = [found[1]!, found.index + found[0].length - (found[2]?.length ?? 0)];
  }
  add(text.length);
}

function unquoted(value: string): string {
  return /^"(?:[^"\\]|\\.)*"$/s.test(value) ? value.slice(1, -1).replaceAll('\\"', '"') : value;
}

function addDelimited(record: JsonObject, text: string, mayNameDelimiter: boolean): void {
  const [named = '', hex, , character] = (mayNameDelimiter && LEEF_DELIMITER.exec(text)) || [];
  const pairs = text.slice(named.length);
  // rsyslog writes a tab as #011.
  const delimiter = [hex ? String.fromCharCode(parseInt(hex, 16)) : character, '\t', '#011'].find(
    (candidate) => candidate && candidate !== ' ' && pairs.includes(candidate),
  );
  if (!delimiter) return addSpaced(record, pairs);
  let key: string | undefined;
  for (const pair of pairs.split(delimiter)) {
    const equals = pair.indexOf('=');
    if (equals > 0) key = addMember(record, pair.slice(0, equals).trim(), unquoted(pair.slice(equals + 1)));
    else if (key !== undefined && pair) record[key] = `${record[key] as string}${delimiter}${pair}`;
    else if (pair) key = addMember(record, 'text', pair);
  }
}
