import { addMember, type Json, type JsonObject } from '../formats/json-value.js';
import { getterOf } from '../shapes/lookup.js';
import { words, type Get, type Shape } from '../shapes/shape.js';
import type { Parsed } from './parsed.js';

/** In these the account is the one that signs in. In others, such as ADD_USER, it is acted on. */
const OF_A_SESSION = /^(CRED_|CRYPTO_|ANOM_LOGIN|USER_(AUTH|ACCT|LOGIN|LOGOUT|START|END|ERR)$)/;
/** With these, someone who has signed in asks for another account. */
const SWITCHES_USER = /\/(su|sudo|doas|ksu|pkexec|runuser|polkit-agent-helper-1)$/;
const UNSET = /^(\?|unset|4294967295|-1|\((null|none|unknown|(unknown|invalid) user)\)|unknown\(.*\))$/;

// specs/fields/field-dictionary.csv in https://github.com/linux-audit/audit-documentation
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
    // In a sign-in `uid` is the daemon's, which is root whoever knocks.
    actor: (get) =>
      isSignIn(get)
        ? known(get, 'acct', 'ID', 'AUID', 'id', 'auid')
        : known(get, 'AUID', 'auid', ...(known(get, 'addr') ? [] : ['UID', 'uid'])),
    action: 'type',
    source: (get) => known(get, 'addr', 'hostname') ?? get('node'),
    status: (get) => OUTCOMES.get(known(get, 'success', 'res')) ?? known(get, 'res'),
    target: (get) =>
      (isSignIn(get) ? undefined : known(get, 'acct')) ?? fileOf(get) ?? known(get, 'name', 'unit', 'exe'),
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
const IS_DATE = /[/ -]/;
const ARGUMENT = /^a\d+(\[\d+])?$/;

/** `ausearch -i` leaves these without quotes, so they run to the end of the line or up to the key that follows them. */
const WITH_SPACES =
  /(?<=[ '])((?:proctitle|cmd|name|cwd|comm|exe|acct|a\d+)=)((?<=proctitle=).*|(?<=cmd=).*?(?= (?:exe|terminal)=|$)|(?!").*?(?= [\w-]+=|'?$))/g;

/** One line of the log. Those with one `id` are one event. */
export function parseAuditRecord(text: string): Parsed | undefined {
  const header = HEADER.exec(text);
  if (!header) return undefined;
  const [, node, type = '', time = '', serial = ''] = header;
  const values: JsonObject = { type, time, serial, ...(node && { node }) };
  const prose: string[] = [];
  let rest = text.slice(header[0].length);
  // Old releases of PAM end with `(hostname=?, addr=?, terminal=cron res=success)`.
  rest = rest.replace(/\((hostname=[^\s,]*), (addr=[^\s,]*), ([^()]*)\)/, '$1 $2 $3');
  if (IS_DATE.test(time))
    rest = rest.replace(
      WITH_SPACES,
      (_, key: string, value: string) => `${key}"${value.replaceAll('"', '\0')}"`,
    );
  for (const [, key, quoted, plain] of rest.matchAll(TOKEN)) {
    if (key === undefined) continue;
    const mayBeHex = MAY_BE_HEX.test(key) || (type === 'EXECVE' && ARGUMENT.test(key));
    if (quoted === undefined && plain === undefined) prose.push(key);
    else addMember(values, key, quoted?.replaceAll('\0', '"') ?? (mayBeHex ? fromHex(plain!) : plain!));
  }
  if (prose.length > 0) addMember(values, 'text', prose.join(' '));
  return { id: `${node} ${time}:${serial}`, record: values, shape: AUDITD, times: [time] };
}

export function auditEventOf(parts: readonly Parsed[]): Parsed {
  const { type, time } = parts[0]!.record as Record<string, string>;
  // `ausearch -i` lists an event's records backwards.
  const isBackwards = /^(PROCTITLE|PATH|CWD|EXECVE|SOCKADDR)$/.test(type!) && IS_DATE.test(time!);
  const [main, ...others] = isBackwards ? parts.toReversed() : parts;
  const records = others.map(({ record: { type, time: _, serial: __, ...rest } }) => ({
    ...rest,
    record: type!,
  }));
  return { ...main!, record: { ...main!.record, records } };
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
  const getters = [get, ...recordsOf(get).map((record) => getterOf(record))];
  const values = keys.flatMap((key) => getters.map((one) => one(key)));
  return values.find((value) => value !== undefined && !UNSET.test(value as string));
}

function recordsOf(get: Get, type?: string): JsonObject[] {
  return ((get('records') ?? []) as JsonObject[]).filter(({ record }) => record === (type ?? record));
}

function isSignIn(get: Get): boolean {
  return OF_A_SESSION.test(get('type') as string) && !SWITCHES_USER.test(String(known(get, 'exe')));
}

/** A call that makes or removes a file lists its folder first. */
function fileOf(get: Get): Json | undefined {
  const files = recordsOf(get, 'PATH').filter(
    (path) => (path.nametype ?? path.objtype) !== 'PARENT' && !UNSET.test(path.name as string),
  );
  return files.toSorted((a, b) => Number(a.item) - Number(b.item))[0]?.name;
}

function command(get: Get): string | undefined {
  const pairs = Object.entries(recordsOf(get, 'EXECVE')[0] ?? {}).filter(([key]) => ARGUMENT.test(key));
  return words(...pairs.map(([, value]) => value as Json)) || undefined;
}
