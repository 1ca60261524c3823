import { createRandom } from '../../../src/server/sample/random.js';
import { eventAt, hex } from '../search/events.js';

const REGIONS = ['us-east-1', 'eu-west-1', 'eu-central-1', 'ap-south-1'];
const AGENTS = [
  'aws-cli/2.15.30 Python/3.11.8 Linux/6.1.0 exe/x86_64 prompt/off',
  'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15',
  'Terraform/1.7.5 (+https://www.terraform.io) Go-http-client/1.1',
];
const PEOPLE = ['Ana Müller', 'CORP\\jsmith', 'Li Wei', 'svc-deploy', 'Sam O. Reilly'];
const DRAWS_A_RECORD = 64;

/** A record of about 1 KB, shaped as cloud providers write theirs. Some have escapes and text beyond ASCII. */
export function recordAt(position, size) {
  const random = createRandom(Math.imul(position * DRAWS_A_RECORD + 7, 0x85ebca6b));
  const event = eventAt(position, size);
  const uuid = () => [8, 4, 4, 4, 12].map((length) => hex(random, length)).join('-');
  const account = String(100_000_000_000 + Number.parseInt(event.tenant_id.slice(4), 36));
  return {
    eventVersion: '1.09',
    userIdentity: {
      type: 'AssumedRole',
      arn: `arn:aws:sts::${account}:assumed-role/operator/${event.actor}`,
      accountId: account,
      accessKeyId: `ASIA${hex(random, 16).toUpperCase()}`,
      userName: random.pick(PEOPLE),
      sessionContext: {
        attributes: { creationDate: event.received_at, mfaAuthenticated: random.next() < 0.3 },
      },
    },
    eventTime: event.received_at,
    eventSource: `${event.action.split('.')[0]}.amazonaws.com`,
    eventName: event.action,
    awsRegion: random.favour(REGIONS),
    sourceIPAddress: event.source,
    userAgent: random.favour(AGENTS),
    requestParameters: { resource: event.target, maxResults: 10 * random.below(20), includeDeleted: false },
    responseElements: { status: event.status, revision: random.below(1000) },
    requestID: uuid(),
    eventID: uuid(),
    readOnly: event.action.endsWith('viewed'),
    eventType: 'AwsApiCall',
    recipientAccountId: account,
    eventCategory: 'Management',
    tlsDetails: { tlsVersion: 'TLSv1.3', cipherSuite: 'TLS_AES_128_GCM_SHA256' },
  };
}
