import { describe, expect, test } from 'vitest';
import { load, ndjson } from './load.js';

const T = '2025-03-14T09:30:00Z';
const read = async (record: object | string) =>
  (await load(typeof record === 'string' ? `${record}\n` : ndjson([record]), { year: 2025 })).events[0];

const trail = (more: object) => ({
  eventVersion: '1.09',
  eventTime: T,
  eventSource: 's',
  eventName: 'N',
  ...more,
});
const m365 = (more: object) => ({
  CreationTime: T,
  Operation: 'UserLoggedIn',
  Workload: 'W',
  UserId: 'u',
  ...more,
});
const gcp = (payload: object, more = {}) => ({
  timestamp: T,
  protoPayload: { methodName: 'm', ...payload },
  ...more,
});
const pod = (more: object) => ({ auditID: 'a', verb: 'get', requestURI: '/', stageTimestamp: T, ...more });
const okta = (result: string) => ({ uuid: 'u', published: T, eventType: 'e', outcome: { result } });
const azure = (value: string) => ({ eventTimestamp: T, operationName: { value: 'o' }, status: { value } });
const windows = (System: object, EventData = {}) => ({
  Event: { System: { TimeCreated: { '#attributes': { SystemTime: T } }, ...System }, EventData },
});
const salesforce = (more: object) => ({
  EVENT_TYPE: 'Login',
  TIMESTAMP: '20250314093000.000',
  REQUEST_ID: 'r',
  ...more,
});
const audit = (type: string, pairs: string) => `type=${type} msg=audit(1741944600.000:1): ${pairs}`;

// prettier-ignore
describe.each<['success' | 'failure' | undefined, [string, object | string][]]>([
  ['failure', [
    ['a role that could not be switched to', trail({ eventName: 'SwitchRole', responseElements: { SwitchRole: 'Failure' } })],
    ["CloudTrail's message with no code", trail({ errorMessage: 'No username found' })],
    ['Microsoft 365 with only LogonError', m365({ ResultStatus: 'Succeeded', LogonError: 'BlockedByConditionalAccess' })],
    ['Microsoft 365 with only the name', m365({ ResultStatus: 'Success', Operation: 'UserLoginFailed' })],
    ["Exchange's False", m365({ Operation: 'Set-Mailbox', ResultStatus: 'False' })],
    ["Google's code", gcp({ status: { code: 7 } })],
    ["Google's failed challenge", gcp({ methodName: 'google.login.LoginService.loginChallenge', metadata: { event: [{ parameter: [{ name: 'login_challenge_status', value: 'Challenge Failed' }] }] } })],
    ['Workspace', { id: { time: T, applicationName: 'login' }, events: [{ name: 'login_failure' }] }],
    ['Key Vault, which says Success of a 403', { time: T, operationName: 'o', resourceId: 'r', category: 'c', resultType: 'Success', properties: { httpStatusCode: 403 } }],
    ['an Entra sign-in', { createdDateTime: T, appId: 'a', status: { errorCode: 50126 } }],
    ["Okta's DENY", okta('DENY')],
    ['Keycloak with no error key', { time: 1741944600000, realmId: 'r', type: 'LOGIN_ERROR' }],
    ['Slack', { date_create: 1741944600, action: 'user_login_failed', actor: { type: 'user' } }],
    ['GitLab', { time: T, author_id: -1, entity_type: 'User', failed_login: 'STANDARD' }],
    ['Salesforce', salesforce({ LOGIN_STATUS: 'LOGIN_ERROR_INVALID_PASSWORD' })],
    ["Windows' keywords as a number", `{"EventID":4776,"Channel":"Security","EventTime":"${T}","Keywords":-9218868437227405312}`],
    ["MySQL's status", { timestamp: T, class: 'connection', event: 'connect', connection_id: 1, connection_data: { status: 1045 } }],
    ["PostgreSQL's FATAL", '2025-03-14 09:30:00 UTC [1] a@b FATAL:  password authentication failed for user "a"'],
    ['sshd', 'Mar 14 09:30:00 h sshd[1]: Failed password for invalid user Accepted password for x'],
    ["a firewall's deny", 'CEF:0|V|P|1|7|Rule|1|act=deny rt=1741944600000'],
    ["HTTP's 500", '::1 - - [14/Mar/2025:09:30:00 +0000] "GET / HTTP/1.1" 500 1'],
  ]],
  ['success', [
    ['CloudTrail with no error', trail({})],
    ['Microsoft 365 with ErrorNumber 0', m365({ ResultStatus: 'Success', ErrorNumber: '0' })],
    ['Google with no status', gcp({})],
    ["Azure's Succeeded", azure('Succeeded')],
    ["Kubernetes' 101", pod({ responseStatus: { code: 101 } })],
    ["Windows' keywords in hex", windows({ EventID: { '#text': 4688 }, Keywords: '0x8020000000000000' })],
    ['Salesforce', salesforce({ LOGIN_STATUS: 'LOGIN_NO_ERROR' })],
    ['sshd', 'Mar 14 09:30:00 h sshd[1]: Accepted publickey for ann from 192.0.2.1'],
  ]],
  [undefined, [
    ["a request's first stage", pod({ stage: 'RequestReceived' })],
    ["Azure's Started", azure('Started')],
    ["Azure's Accepted", azure('Accepted')],
    ['an operation of Google that goes on', gcp({}, { operation: { first: true } })],
    ["Okta's CHALLENGE", okta('CHALLENGE')],
    ["Microsoft's PartiallySucceeded", m365({ ResultStatus: 'PartiallySucceeded' })],
    ["a sign-in in CloudTrail's table", `Event time,Event source,Event name\n${T},signin.amazonaws.com,ConsoleLogin`],
    ['a finding that is new', { class_uid: 2004, category_uid: 2, time: T, status_id: 1 }],
    ['event 4625 of another provider', windows({ EventID: 4625, Keywords: '0x80000000000000' })],
    ['a second factor that is awaited', salesforce({ LOGIN_STATUS: 'LOGIN_TWOFACTOR_REQ' })],
    ['a statement that is about to run', '2025-03-14 09:30:00 UTC [1] a@b LOG:  statement: drop table t'],
  ]],
])('the outcome is %s', (outcome, records) => {
  test.each(records)('for %s', async (_, record) => {
    const event = await read(record);
    expect([event.outcome, event.timestamp]).toEqual([outcome, '2025-03-14T09:30:00.000000Z']);
    if (outcome !== 'success') expect(String(event.status)).not.toMatch(/^(success|succeeded|true)$/i);
  });
});

const who = (userIdentity: object, more = {}) =>
  trail({ userIdentity: { accountId: '1', ...userIdentity }, ...more });
const SSHD = 'exe="/usr/sbin/sshd" addr=192.0.2.1';

// prettier-ignore
test.each<[string, object | string, string | undefined]>([
  ['an IAM user that was denied', who({ type: 'IAMUser', userName: 'mira' }), 'arn:aws:iam::1:user/mira'],
  ['the same when allowed, with a path', who({ type: 'IAMUser', arn: 'arn:aws:iam::1:user/a/b/mira' }), 'arn:aws:iam::1:user/mira'],
  ['one in China', who({ type: 'IAMUser', userName: 'mira' }, { awsRegion: 'cn-north-1' }), 'arn:aws-cn:iam::1:user/mira'],
  ['root with no ARN', who({ type: 'Root', userName: 'alias' }), 'arn:aws:iam::1:root'],
  ['a role with no ARN', who({ type: 'AssumedRole', principalId: 'A:s', sessionContext: { sessionIssuer: { userName: 'R' } } }), 'arn:aws:sts::1:assumed-role/R/s'],
  ['a name that AWS hides', who({ type: 'IAMUser', userName: 'HIDDEN_DUE_TO_SECURITY_REASONS' }), undefined],
  ['a type alone', who({ type: 'Unknown', principalId: '1' }), undefined],
  ["Microsoft's Not Available", m365({ UserId: 'Not Available' }), undefined],
  ["Okta's unknown", { ...okta('FAILURE'), actor: { id: 'unknown', alternateId: 'unknown' } }, undefined],
  ['a user of OCSF who was acted on', { class_uid: 3001, category_uid: 3, time: T, user: { name: 'bob' } }, undefined],
  ['one who signs in', { class_uid: 3002, category_uid: 3, time: T, user: { name: 'bob' }, actor: { user: { name: 'PC$' } } }, 'bob'],
  ['a Windows logon', windows({ EventID: 4625 }, { SubjectUserName: 'PC$', TargetUserName: 'bob' }), 'bob'],
  ['one with no name', windows({ EventID: 4625 }, { SubjectUserName: 'PC$', TargetUserName: '-' }), undefined],
  ['a Windows account that was made', windows({ EventID: 4720 }, { SubjectUserName: 'ann', TargetUserName: 'bob' }), 'ann'],
  ["the journal's record of sshd", { __REALTIME_TIMESTAMP: '1741944600000000', _UID: '0', MESSAGE: 'Invalid user x' }, undefined],
  ["a stranger's key exchange", audit('CRYPTO_SESSION', `uid=0 auid=4294967295 msg='op=start ${SSHD} res=success'`), undefined],
  ['an invalid user, in hex', audit('USER_LOGIN', `uid=0 auid=4294967295 msg='acct=28696E76616C6964207573657229 ${SSHD} res=failed'`), undefined],
  ['sudo', audit('USER_START', `uid=0 auid=1001 msg='acct="root" exe="/usr/bin/sudo" res=success'`), '1001'],
])('the actor of %s', async (_, record, actor) => expect((await read(record)).actor).toBe(actor));

test('a log gets `outcome` even if no record fills it', async () => {
  const { types } = await load(ndjson([pod({})]));
  expect(types.outcome).toBe('STRING');
});
