import { isObject, jsonText, type Json, type JsonObject } from '../formats/json-value.js';
import { spelling } from './lookup.js';
import { either, type Outcome } from './outcome.js';
import { words, type Get, type RecordShape } from './shape.js';

/** In these the subject is the machine that asks, and the target is who logs on or off. */
const LOGONS = /^(462[45]|4634|4647|476[89]|477[016])$/;

export const EVENT_VIEWER: RecordShape = {
  name: 'Windows Event Viewer',
  anySpelling: true,
  has: ['Event ID', 'Date and Time', 'Keywords|Level'],
  matches: (_, row) => Object.keys(row).some((key) => spelling(key) === 'taskcategory'),
  fields: {
    message: 'Message|Task Category|Event ID',
    actor: actorInMessage,
    action: 'Event ID',
    source: (get) => addressInMessage(get) ?? get('Source'),
    status: 'Keywords|Level',
    target: (get) => (isLogon(get) ? undefined : accounts(get)[1]),
    timestamp: 'Date and Time',
  },
};

/** An event as XML, or as the JSON of evtx_dump, Winlogbeat, NXLog or `Get-WinEvent`. They nest the same values. */
export const WINDOWS_EVENT: RecordShape = {
  name: 'Windows event',
  has: ['Event.System|System.EventID|winlog|EventID|ProviderName', 'Event|System|winlog|Channel|LogName'],
  matches: (get) => get('Event|System|@timestamp|TimeCreated|EventTime') !== undefined,
  readsFrom: (get, record) => leavesOf(record, get('ProviderName') ? { EventID: get('Id') ?? null } : {}),
  id: (get) => get(RECORD_ID) && words(get(COMPUTER), get('Channel|LogName'), get(RECORD_ID)),
  unset: ['-'],
  fields: {
    message: (get) => get('Message|message') ?? words(get(EVENT_ID), get(OBJECT), get('CommandLine')),
    actor: (get) => get(isLogon(get) ? 'TargetUserName' : 'SubjectUserName|User') ?? actorInMessage(get),
    action: (get) => get(EVENT_ID),
    source: (get) =>
      get('IpAddress|ClientAddress|SourceIp|SourceAddress') ?? addressInMessage(get) ?? get(COMPUTER),
    status: (get) => ({ true: 'Audit Success', false: 'Audit Failure' })[String(auditOf(get))],
    target: (get) => get(isLogon(get) ? COMPUTER : OBJECT),
    timestamp: 'SystemTime|@SystemTime|@timestamp|TimeCreated|EventTime',
  },
};

const EVENT_ID = 'EventID|event_id|Event ID';
const RECORD_ID = 'EventRecordID|record_id|RecordNumber|RecordId';
const COMPUTER = 'Computer|computer_name|Hostname|MachineName';
const OBJECT = 'TargetUserName|ObjectName|NewProcessName|ServiceName|TargetFilename|TargetObject|Image';

/** Two bits of the keywords say whether an audited act succeeded. Some exports name them instead. */
function auditOf(get: Get): Outcome {
  const keywords = jsonText(get('Keywords|keywords') ?? '').replaceAll('"', '');
  const bits = /^(0x[\da-f]{1,16}|-?\d{1,20})$/i.test(keywords) ? (BigInt(keywords) >> 52n) & 3n : 0n;
  if (bits !== 0n) return bits === 2n;
  const byId = get('TargetUserName') ? either(get(EVENT_ID), /^4624$/, /^(4625|4771)$/) : undefined;
  return either(keywords, /Audit Success/, /Audit Failure/) ?? byId;
}

/** Each value under its last key. The first of a name counts, so an event's data cannot pose as its header. */
function leavesOf(object: JsonObject, leaves: JsonObject): JsonObject {
  for (const [key, value] of Object.entries(object)) {
    const leaf = isObject(value) ? value['#text'] : value;
    if (leaf !== undefined) leaves[key] ??= leaf;
    else leavesOf(value as JsonObject, leaves);
  }
  return leaves;
}

function isLogon(get: Get): boolean {
  return LOGONS.test(String(get(EVENT_ID)));
}

function actorInMessage(get: Get): Json | undefined {
  return isLogon(get) ? accounts(get).slice(0, 2).at(-1) : accounts(get)[0];
}

function addressInMessage(get: Get): Json | undefined {
  return labelled(get, /(?:Source Network|Client) Address:[ \t]*(.*)/g)[0];
}

function accounts(get: Get): (Json | undefined)[] {
  return labelled(get, /(?:Account Name|Logon Account):[ \t]*(.*)/g);
}

function labelled(get: Get, label: RegExp): (string | undefined)[] {
  const values = [...String(get('Message')).matchAll(label)].map((found) => found[1]!.trim());
  return values.map((value) => (value === '-' || value === '' ? undefined : value));
}
