import type { Json } from '../formats/json-value.js';
import { either, type Outcome } from './outcome.js';
import { uncoloured, words, type RecordShape } from './shape.js';

/** What `journalctl -o json` writes. */
export const JOURNAL: RecordShape = {
  name: 'systemd journal',
  has: ['__REALTIME_TIMESTAMP'],
  id: '__CURSOR',
  unset: ['4294967295'],
  fields: {
    message: (get) => journalText(get('MESSAGE')),
    // `_UID` is the process that logged, which is root for any stranger's attempt at sshd.
    actor: '_AUDIT_LOGINUID',
    action: 'SYSLOG_IDENTIFIER|_COMM',
    source: '_HOSTNAME',
    outcome: (get) => signInOutcome(journalText(get('MESSAGE'))),
    target: 'UNIT|_SYSTEMD_UNIT',
    timestamp: '__REALTIME_TIMESTAMP',
  },
};

export const ZEEK: RecordShape = {
  name: 'Zeek',
  has: ['id.orig_h', 'ts'],
  unset: ['-', '(empty)', '<unknown>'],
  fields: {
    actor: 'user|username',
    action: 'command|method|_path|service|proto',
    source: 'id.orig_h',
    status: 'reply_code|status_code|rcode_name|conn_state',
    outcome: (get) => either(get('auth_success|success|conn_state'), /^(T|true|SF)$/, /^(F|false|REJ|S0)$/),
    target: (get) =>
      get('arg|query') ?? (words(get('host'), get('uri')).replace(' ', '') || get('id.resp_h')),
    timestamp: 'ts',
  },
};

/** From the messages of sshd, PAM, su and sudo. Only their start is read, since a stranger chooses the name in them. */
export function signInOutcome(message: Json | undefined): Outcome {
  return either(
    message,
    /^(Accepted \S+ for |Successful su |pam_\w+\(\S+\): session opened)/,
    /^(message repeated \d+ times: \[ )?(Failed \S+ for |Invalid user |FAILED (su|SU|LOGIN)|(pam_\w+\(\S+\): |error: PAM: )?[Aa]uthentication failure| *\S+ : (\d+ incorrect password|user NOT in sudoers))/,
  );
}

/** A value with control characters is written as a list of its bytes, and one that came twice as a list of both. */
function journalText(value: Json | undefined): string {
  if (!Array.isArray(value)) return uncoloured(words(value));
  if (typeof value[0] !== 'number') return value.map(journalText).join('\n');
  return uncoloured(new TextDecoder().decode(Uint8Array.from(value as number[])));
}
