import { parseJson } from '../formats/json-parse.js';
import { getterOf } from './lookup.js';
import { words, type RecordShape } from './shape.js';

export const CLOUDTRAIL: RecordShape = {
  name: 'AWS CloudTrail',
  has: ['eventName', 'eventTime', 'eventSource'],
  matches: (_, record) => 'userIdentity' in record || 'eventVersion' in record,
  fields: {
    message: (get) => words(get('eventName'), get('errorMessage') && `failed: ${get('errorMessage')}`),
    actor:
      'userIdentity.arn|userIdentity.userName|userIdentity.invokedBy|userIdentity.principalId|userIdentity.type',
    action: 'eventName',
    source: 'sourceIPAddress',
    status: (get) => get('errorCode') ?? 'success',
    target: 'resources.0.ARN|eventSource',
    tenant_id: 'recipientAccountId',
    timestamp: 'eventTime',
  },
};

/** What `aws cloudtrail lookup-events` prints: a summary, with the record inside it as text. */
export const CLOUDTRAIL_LOOKUP: RecordShape = {
  name: CLOUDTRAIL.name,
  has: ['CloudTrailEvent'],
  matches: (get) => CLOUDTRAIL.has.every(getterOf(parseJson(get('CloudTrailEvent')) ?? null)),
  fields: CLOUDTRAIL.fields,
  readsFrom: (get) => parseJson(get('CloudTrailEvent')),
};

export const CLOUDTRAIL_CONSOLE: RecordShape = {
  name: "AWS CloudTrail's console",
  anySpelling: true,
  has: ['Event name', 'Event time', 'Event source'],
  matches: (get) => /\.(amazonaws\.com|aws)\b/.test(String(get('Event source'))),
  fields: {
    message: (get) => words(get('Event name'), get('Error code') && `failed: ${get('Error code')}`),
    actor: 'User name|AWS access key',
    action: 'Event name',
    source: 'Source IP address',
    status: (get) => get('Error code') ?? 'success',
    target: (get) =>
      getterOf(parseJson(get('Resources')) ?? null)('0.resourceName') ?? get('Resource name|Event source'),
    tenant_id: 'Recipient Account Id',
    timestamp: 'Event time',
  },
};
