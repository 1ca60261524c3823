import type { Json } from '../formats/json-value.js';
import { getterOf } from './lookup.js';
import { either, outcomeIn, type Outcome } from './outcome.js';
import { captured, words, type Get, type RecordShape } from './shape.js';

// google/cloud/audit/audit_log.proto in googleapis, and https://cloud.google.com/logging/docs/audit/gsuite-login-samples
export const GOOGLE_CLOUD: RecordShape = {
  name: 'Google Cloud audit log',
  has: ['protoPayload.methodName', 'timestamp'],
  id: (get) => get('insertId') && words(get('logName'), get('insertId')),
  fields: {
    actor: (get) =>
      get('protoPayload.authenticationInfo.principalEmail') ??
      captured(get('protoPayload.authenticationInfo.principalSubject'), /^(?:user:|serviceAccount:)?(.*)/),
    action: 'protoPayload.methodName',
    source: 'protoPayload.requestMetadata.callerIp',
    status: statusOf,
    outcome: (get) => statusOf(get) && statusOf(get) === 'success',
    target: 'protoPayload.resourceName|protoPayload.serviceName',
    tenant_id: 'resource.labels.project_id',
    timestamp: 'timestamp',
  },
};

// https://developers.google.com/admin-sdk/reports/v1/guides/manage-audit-login
export const GOOGLE_WORKSPACE: RecordShape = {
  name: 'Google Workspace',
  has: ['id.applicationName', 'id.time'],
  id: (get) =>
    get('id.uniqueQualifier') &&
    words(get('id.applicationName'), get('id.uniqueQualifier'), get('events.0.name|events.name')),
  fields: {
    message: (get) =>
      words(get('id.applicationName'), ...listed(get, 'events').map((event) => event('name'))),
    actor: 'actor.email|actor.key|actor.profileId',
    action: 'events.0.name|events.name',
    source: 'ipAddress',
    outcome: (get) =>
      loginOutcome(get('events.0.name|events.name'), listed(get, 'events.0.parameters|events.parameters')),
    target: (get) =>
      listed(get, 'events.0.parameters|events.parameters').find((parameter) =>
        /^(doc_title|user_email|group_email|affected_email_address|app_name)$/i.test(
          String(parameter('name')),
        ),
      )?.('value'),
    tenant_id: 'id.customerId',
    timestamp: 'id.time',
  },
};

/** The names of `google.rpc.Code`, from 1. */
const FAILURES =
  `CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS PERMISSION_DENIED
  RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS
  UNAUTHENTICATED`.split(/\s+/);

/** No status means success, except in a sign-in and in the first record of an operation that goes on. */
function statusOf(get: Get): string | undefined {
  const code = Number(get('protoPayload.status.code') ?? 0);
  if (code !== 0) return FAILURES[code - 1] ?? String(get('protoPayload.status.code'));
  const method = String(get('protoPayload.methodName'));
  if (method.startsWith('google.login.')) {
    const outcome = loginOutcome(method, listed(get, 'protoPayload.metadata.event.0.parameter'));
    return { true: 'success', false: 'failure' }[String(outcome)];
  }
  const checks = listed(get, 'protoPayload.authorizationInfo');
  const isDenied = checks.length > 0 && checks.every((check) => check('granted') === false);
  if (isDenied || get('severity') === 'ERROR') return 'failure';
  return get('operation.first') && !get('operation.last') ? undefined : 'success';
}

function loginOutcome(name: Json | undefined, parameters: readonly Get[]): Outcome {
  const challenge = parameters.find((parameter) => parameter('name') === 'login_challenge_status');
  return either(challenge?.('value'), /passed/i, /failed|incorrect/i) ?? outcomeIn(name);
}

function listed(get: Get, paths: string): Get[] {
  return [get(paths) ?? []].flat().map((item) => getterOf(item));
}
