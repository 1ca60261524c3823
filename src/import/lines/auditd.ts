import { addMember, isObject, type Json, type JsonObject } from '../formats/json-value.js';
import { getterOf } from '../shapes/lookup.js';
import { words, type Get, type Shape } from '../shapes/shape.js';
import type { Parsed } from './parsed.js';

/** One line of the log. Those with one `id` are one event. */
export interface AuditRecord {
  readonly id: string;
  readonly node: string | undefined;
  readonly type: string;
  readonly time: string;
  readonly serial: string;
  readonly values: JsonObject;
}

/** In these the account is the one that acts. In others, such as ADD_USER, it is acted on. */
const OF_A_SESSION = /^(CRED_|USER_(AUTH|ACCT|LOGIN|LOGOUT|START|END|ERR)$)/;
const UNSET = ['?', 'unset', '4294967295', '-1', '(null)', '(none)', '(unknown)'];

const AUDITD: Shape = {
  name: 'auditd',
  fields: {
    message: (get) =>
      words(
        get('type'),
        known(get, 'op'),
        known(get, 'SYSCALL'),
        command(get) ?? known(get, 'cmd', 'proctitle', 'exe'),
      ),
    actor: (get) =>
      (isOfSession(get) ? known(get, 'acct', 'ID') : undefined) ?? known(get, 'AUID', 'auid', 'UID', 'uid'),
    action: 'type',
    source: (get) => known(get, 'addr', 'hostname') ?? get('node'),
    status: (get) => OUTCOMES.get(known(get, 'res', 'success')) ?? known(get, 'res'),
    target: (get) => (isOfSession(get) ? undefined : known(get, 'acct')) ?? known(get, 'name', 'unit', 'exe'),
  },
};

const OUTCOMES = new Map<Json | undefined, string>(
  Object.entries({ yes: 'success', 1: 'success', no: 'failed', 0: 'failed' }),
);

/** `ausearch -i` writes the time as a date, and a space before the colon. */
const HEADER = /^(?:node=(\S+) )?type=(\S+) msg=audit\(([\d/. :-]{1,40}):(\d+)\) ?:?/;
/** The enriched form adds its names after U+001D. A program's own pairs lie inside msg='…'. */
// eslint-disable-next-line no-control-regex
const TOKEN = /msg='|([^\s\x1d='"]+)(?:=(?:"([^"]*)"|(\{[^{}]*\}|[^\s\x1d']*)))?/g;
/** These are in hex when they have no quotes, as when they hold a space. */
const MAY_BE_HEX = /^(proctitle|cmd|exe|comm|name|cwd|acct|key|path|data)$/;
const ARGUMENT = /^a\d+(\[\d+])?$/;

/** What `ausearch` prints between events. */
export const AUSEARCH_DIVIDER = /^(----|time->.*)$/;

export function parseAuditRecord(text: string): AuditRecord | undefined {
  const header = HEADER.exec(text);
  if (!header) return undefined;
  const [, node, type = '', time = '', serial = ''] = header;
  const values: JsonObject = {};
  const prose: string[] = [];
  for (const [, key, quoted, plain] of text.slice(header[0].length).matchAll(TOKEN)) {
    if (key === undefined) continue;
    const mayBeHex = MAY_BE_HEX.test(key) || (type === 'EXECVE' && ARGUMENT.test(key));
    if (quoted === undefined && plain === undefined) prose.push(key);
    else addMember(values, key, quoted ?? (mayBeHex ? fromHex(plain!) : plain!));
  }
  if (prose.length > 0) addMember(values, 'text', prose.join(' '));
  return { id: `${node} ${time}:${serial}`, node, type, time, serial, values };
}

export function auditEventOf(records: readonly AuditRecord[]): Parsed {
  const { node, type, time, serial } = records[0]!;
  const list = records.map((record) => ({ ...record.values, record: record.type }));
  return {
    record: { type, time, serial, ...(node && { node }), records: list },
    shape: AUDITD,
    times: [time],
  };
}

function fromHex(text: string): string {
  if (text.length % 2 === 1 || !/^[\dA-F]+$/.test(text)) return text;
  try {
    // U+0000 separates a command's arguments.
    return decodeURIComponent(text.replace(/../g, '%$&')).replaceAll('\0', ' ');
  } catch {
    return text;
  }
}

/** The first of the keys to which any of the event's records gives a value. */
function known(get: Get, ...keys: string[]): Json | undefined {
  for (const key of keys) {
    for (const record of (get('records') ?? []) as JsonObject[]) {
      const value = getterOf(record)(key);
      if (value !== undefined && !UNSET.includes(value as string)) return value;
    }
  }
  return undefined;
}

function isOfSession(get: Get): boolean {
  return OF_A_SESSION.test(get('type') as string);
}

function command(get: Get): string | undefined {
  const execve = ((get('records') ?? []) as Json[]).find(
    (record) => isObject(record) && record.record === 'EXECVE',
  );
  const pairs = Object.entries(execve ?? {}).filter(([key]) => ARGUMENT.test(key));
  return words(...pairs.map(([, value]) => value as Json)) || undefined;
}
