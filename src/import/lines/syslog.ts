import { addMember, type JsonObject } from '../formats/json-value.js';
import { signInOutcome } from '../shapes/hosts.js';
import { outcomeIn, type Outcome } from '../shapes/outcome.js';
import { captured, type Get, type Shape } from '../shapes/shape.js';
import type { Parsed } from './parsed.js';

const SYSLOG: Shape = {
  name: 'syslog',
  fields: { message: 'message|_line', action: 'msgid|app', source: 'host', outcome },
};

/** Cisco's tag names the event, as in `%SEC_LOGIN-4-LOGIN_FAILED`. */
function outcome(get: Get): Outcome {
  return signInOutcome(get('message')) ?? outcomeIn(captured(get('app'), /^%(.*)/));
}

const FACILITIES = `kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock
  local0 local1 local2 local3 local4 local5 local6 local7`.split(/\s+/);
const SEVERITIES = 'emerg alert crit err warning notice info debug'.split(' ');

/** A capture of a TCP stream has each message's length before it. */
const PRIORITY = /^(?:\d{1,6} )?<(\d{1,3})>/;
const RFC_5424 = /^1 (-|\d{4}-\d\d-\d\dT\S+) (\S+) (\S+) (\S+) (\S+)(?: |$)/;
const ELEMENT = /\[([^\s\]="]+)/y;
const PARAMETER = / +([^\s\]="]+)="((?:[^"\\]|\\.)*)"/y;

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?`;
/** RFC 3164's time, with the year and zone that devices add, or the RFC 3339 that rsyslog writes. */
const TIME = new RegExp(
  String.raw`^[ *.]?(${MONTH} {1,2}\d\d? (?:\d{4} )?${CLOCK}(?: (?:19|20)\d\d)?(?: (?:UTC|GMT|[A-Z]{1,2}[SDE]T(?=:)))?|\d{4}-\d\d-\d\dT${CLOCK}(?:Z|[+-]\d\d:?\d\d)?|[A-Z][a-z]{2} \d{4}-\d\d-\d\d ${CLOCK} [A-Z]+)(:?)(?: +|$)`,
);
/** Before its time, Cisco may write a counter, its own name, and another counter. */
const ORIGIN = /^(?:\d{1,10}: )?(?:(?!\d+: )([\w.-]{1,255}): )?(?:\d{1,10}: )?/;
const MNEMONIC = /^[\w .:*-]{0,120}?(%[A-Z\d_-]+-\d-[A-Z\d_]+): /;
const HOST = /^([\w.:@%-]*[\w.])(?: +|$)/;
const LEVEL = /^(TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERR|ERROR|CRIT|FATAL)$/;
const TAG = /^([^\s:[]{1,100})(?:\[([^\]\s]{0,20})\]:?|:)(?: +|$)/;

/** RFC 5424, and RFC 3164 as daemons and devices really write it. */
export function parseSyslog(text: string): Parsed | undefined {
  const record: JsonObject = {};
  const priority = PRIORITY.exec(text);
  if (priority) {
    record.facility = FACILITIES[Number(priority[1]) >> 3] ?? priority[1]!;
    record.severity = SEVERITIES[Number(priority[1]) & 7]!;
  }
  const rest = text.slice(priority?.[0].length);
  if (!readModern(rest, record) && !readTraditional(rest, record)) {
    if (!priority) return undefined;
    record.message = rest;
  }
  return { record, shape: SYSLOG, times: [record.time] };
}

function readModern(text: string, record: JsonObject): boolean {
  const header = RFC_5424.exec(text);
  if (!header) return false;
  ['time', 'host', 'app', 'pid', 'msgid'].forEach((key, i) => {
    if (header[i + 1] !== '-') record[key] = header[i + 1]!;
  });
  let at = header[0].length;
  const data: JsonObject = {};
  for (let next = readElement(text, at, data); next > 0; next = readElement(text, at, data)) at = next;
  if (at > header[0].length) record.data = data;
  else if (/^-( |$)/.test(text.slice(at, at + 2))) at++;
  record.message = text.slice(at).replace(/^ *\ufeff?/, '');
  return true;
}

/** Adds one `[id name="value"]` of structured data, and gives where it ends: 0 if there is none. */
function readElement(text: string, start: number, data: JsonObject): number {
  ELEMENT.lastIndex = start;
  const id = ELEMENT.exec(text)?.[1];
  if (id === undefined) return 0;
  const parameters: JsonObject = {};
  let at = (PARAMETER.lastIndex = ELEMENT.lastIndex);
  for (let found = PARAMETER.exec(text); found; found = PARAMETER.exec(text)) {
    addMember(parameters, found[1]!, found[2]!.replace(/\\(["\\\]])/g, '$1'));
    at = PARAMETER.lastIndex;
  }
  if (text[at] !== ']') return 0;
  addMember(data, id, parameters);
  return at + 1;
}

function readTraditional(text: string, record: JsonObject): boolean {
  const [origin, device] = ORIGIN.exec(text)!;
  const time = TIME.exec(text.slice(origin.length));
  if (!time) return false;
  record.time = time[1]!;
  if (device) record.host = device;
  let rest = text.slice(origin.length + time[0].length);
  const host = time[2] || /^(CEF|LEEF):/.test(rest) ? null : HOST.exec(rest);
  if (host) record[LEVEL.test(host[1]!) ? 'level' : 'host'] = host[1]!;
  rest = rest.slice(host?.[0].length);
  const tag = TAG.exec(rest);
  // A relay puts its own header before Cisco's.
  if (tag) record.app = (/^\d+$/.test(tag[1]!) && MNEMONIC.exec(rest)?.[1]) || tag[1]!;
  if (tag?.[2]) record.pid = tag[2];
  record.message = rest.slice(tag?.[0].length);
  return true;
}
