import { parseJson } from '../formats/json-parse.js';
import { isObject, type Json } from '../formats/json-value.js';
import { getterOf } from './lookup.js';
import { verdictOf } from './outcome.js';
import { words, type Get, type RecordShape } from './shape.js';

// https://docs.aws.amazon.com/awscloudtrail/latest/userguide/cloudtrail-event-reference-user-identity.html
export const CLOUDTRAIL: RecordShape = {
  name: 'AWS CloudTrail',
  has: ['eventName', 'eventTime', 'eventSource'],
  matches: (_, record) => 'userIdentity' in record || 'eventVersion' in record,
  id: 'eventID',
  unset: ['HIDDEN_DUE_TO_SECURITY_REASONS', 'Anonymous', 'ANONYMOUS_PRINCIPAL'],
  fields: {
    message: (get) => words(get('eventName'), get('errorMessage') && `failed: ${get('errorMessage')}`),
    actor: principalOf,
    action: 'eventName',
    source: 'sourceIPAddress',
    status: (get) => failureOf(get) ?? 'success',
    outcome: (get) => failureOf(get) === undefined,
    target: 'resources.0.ARN|eventSource',
    tenant_id: 'recipientAccountId',
    timestamp: 'eventTime',
  },
};

/** What `aws cloudtrail lookup-events` prints: a summary, with the record inside it as text. */
export const CLOUDTRAIL_LOOKUP: RecordShape = {
  ...CLOUDTRAIL,
  has: ['CloudTrailEvent'],
  matches: (get) => CLOUDTRAIL.has.every(getterOf(parseJson(get('CloudTrailEvent')) ?? null)),
  readsFrom: (get) => parseJson(get('CloudTrailEvent')),
};

export const CLOUDTRAIL_CONSOLE: RecordShape = {
  name: "AWS CloudTrail's console",
  anySpelling: true,
  has: ['Event name', 'Event time', 'Event source'],
  matches: (get) => /\.(amazonaws\.com|aws)\b/.test(String(get('Event source'))),
  id: 'Event ID',
  unset: CLOUDTRAIL.unset,
  fields: {
    message: (get) => words(get('Event name'), get('Error code') && `failed: ${get('Error code')}`),
    actor: 'User name|AWS access key',
    action: 'Event name',
    source: 'Source IP address',
    // The table has no column that tells a failed sign-in.
    status: (get) =>
      get('Error code') ?? (/^signin\./.test(String(get('Event source'))) ? undefined : 'success'),
    outcome: (get) => (get('Error code') ? false : undefined),
    target: (get) =>
      getterOf(parseJson(get('Resources')) ?? null)('0.resourceName') ?? get('Resource name|Event source'),
    tenant_id: 'Recipient Account Id',
    timestamp: 'Event time',
  },
};

export const VPC_FLOW: RecordShape = {
  name: 'AWS VPC flow log',
  anySpelling: true,
  has: ['srcaddr', 'dstaddr', 'start', 'interface-id|log-status'],
  unset: ['-'],
  fields: {
    message: (get) => words(get('action|log-status'), get('srcaddr'), get('dstaddr'), get('dstport')),
    action: 'action',
    source: 'srcaddr',
    outcome: (get) => verdictOf(get('action')),
    target: 'dstaddr',
    tenant_id: 'account-id',
    timestamp: 'start|end',
  },
};

/** A failed sign-in has no `errorCode`. It has `"ConsoleLogin": "Failure"` or the like, and perhaps a message. */
function failureOf(get: Get): Json | undefined {
  const results = ['responseElements', 'serviceEventDetails'].map(get).filter(isObject);
  const failed = results.some((result) => Object.values(result).includes('Failure'));
  return get('errorCode') ?? (failed || get('errorMessage') ? 'Failure' : undefined);
}

/** A denied request often lacks the ARN, so that is built from its parts: for a user, always without its path. */
function principalOf(get: Get): Json | undefined {
  const of = (paths: string): Json | undefined => get(paths.replace(/^|(?<=\|)/g, 'userIdentity.'));
  const [type, account, arn, id] = ['type', 'accountId', 'arn', 'principalId'].map(of);
  if (typeof arn === 'string') return arn.replace(/:user\/.*\//, ':user/');
  const partition = `arn:aws${/^(cn|us-gov)(?=-)/.exec(String(get('awsRegion')))?.[0].replace(/^/, '-') ?? ''}`;
  const [user, role] = [of('userName'), of('sessionContext.sessionIssuer.userName')];
  if (account && type === 'Root') return `${partition}:iam::${account}:root`;
  if (account && type === 'IAMUser' && user) return `${partition}:iam::${account}:user/${user}`;
  if (account && type === 'AssumedRole' && role && String(id).includes(':'))
    return `${partition}:sts::${account}:assumed-role/${role}/${String(id).split(':')[1]}`;
  return (
    of('onBehalfOf.userId|userName|invokedBy') ?? (type === 'Unknown' && id === account ? undefined : id)
  );
}
