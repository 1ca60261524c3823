import { getterOf } from './lookup.js';
import { words, type Get, type RecordShape } from './shape.js';

export const GOOGLE_CLOUD: RecordShape = {
  name: 'Google Cloud audit log',
  has: ['protoPayload.methodName', 'timestamp'],
  fields: {
    actor: 'protoPayload.authenticationInfo.principalEmail|protoPayload.authenticationInfo.principalSubject',
    action: 'protoPayload.methodName',
    source: 'protoPayload.requestMetadata.callerIp',
    status: (get) => statusOf(Number(get('protoPayload.status.code') ?? 0)),
    target: 'protoPayload.resourceName|protoPayload.serviceName',
    tenant_id: 'resource.labels.project_id',
    timestamp: 'timestamp',
  },
};

export const GOOGLE_WORKSPACE: RecordShape = {
  name: 'Google Workspace',
  has: ['id.applicationName', 'id.time'],
  fields: {
    message: (get) =>
      words(get('id.applicationName'), ...listed(get, 'events').map((event) => event('name'))),
    actor: 'actor.email|actor.key|actor.profileId',
    action: 'events.0.name|events.name',
    source: 'ipAddress',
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

function statusOf(code: number): string {
  return code === 0 ? 'success' : (FAILURES[code - 1] ?? String(code));
}

function listed(get: Get, paths: string): Get[] {
  return [get(paths) ?? []].flat().map((item) => getterOf(item));
}
