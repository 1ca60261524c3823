import { words, type Get, type RecordShape } from './shape.js';

export const KUBERNETES: RecordShape = {
  name: 'Kubernetes audit',
  has: ['auditID', 'verb', 'requestURI'],
  fields: {
    message(get) {
      const posingAs = get('impersonatedUser.username');
      return words(get('verb'), get('requestURI'), posingAs && `as ${posingAs}`);
    },
    actor: 'user.username',
    action: 'verb',
    source: 'sourceIPs.0',
    status: 'responseStatus.code',
    target: (get) =>
      ['objectRef.resource', 'objectRef.name', 'objectRef.subresource'].map(get).filter(Boolean).join('/') ||
      get('requestURI'),
    tenant_id: 'objectRef.namespace',
    timestamp: 'stageTimestamp|requestReceivedTimestamp|timestamp',
  },
};

const GITHUB_TARGET = 'repo|repository|team|user|org|business';

export const GITHUB: RecordShape = {
  name: 'GitHub audit log',
  has: ['@timestamp|created_at', 'action'],
  matches: (get, record) =>
    ['_document_id', 'org', 'repo', 'business'].some((key) => key in record) &&
    /^\w+\.[\w.]+$/.test(String(get('action'))) &&
    /^\d{13}$/.test(String(get('@timestamp|created_at'))),
  fields: {
    message: (get) =>
      words(get('action'), get(GITHUB_TARGET), get('user') !== get(GITHUB_TARGET) && get('user')),
    actor: 'actor',
    action: 'action',
    source: 'actor_ip',
    target: GITHUB_TARGET,
    tenant_id: 'org|business',
    timestamp: '@timestamp|created_at',
  },
};

export const OKTA: RecordShape = {
  name: 'Okta system log',
  has: ['eventType', 'published', 'uuid'],
  fields: {
    message: 'displayMessage|eventType',
    actor: 'actor.alternateId|actor.displayName|actor.id',
    action: 'eventType',
    source: 'client.ipAddress',
    status: 'outcome.result',
    // Okta writes "unknown" where a target, such as a group, has no other id.
    target: (get) =>
      ['target.0.alternateId', 'target.0.displayName', 'target.0.id']
        .map(get)
        .find((name) => name !== undefined && name !== 'unknown'),
    timestamp: 'published',
  },
};

export const KEYCLOAK: RecordShape = {
  name: 'Keycloak',
  has: ['realmId', 'type', 'time'],
  fields: {
    actor: 'details.username|userId',
    action: 'type',
    source: 'ipAddress',
    status: (get) => get('error') ?? 'success',
    target: 'clientId',
    tenant_id: 'realmName|realmId',
    timestamp: 'time',
  },
};

export const KEYCLOAK_ADMIN: RecordShape = {
  name: 'Keycloak',
  has: ['operationType', 'realmId', 'time'],
  fields: {
    ...KEYCLOAK.fields,
    actor: 'authDetails.username|authDetails.userId',
    action: (get) => words(get('operationType'), get('resourceType')),
    source: 'authDetails.ipAddress',
    target: 'resourcePath',
  },
};

export const SLACK: RecordShape = {
  name: 'Slack audit log',
  has: ['date_create', 'action', 'actor|actor.type|entity|entity.type'],
  utc: true,
  fields: {
    actor: 'actor.user.email|actor.user.name|actor.user.id',
    action: 'action',
    source: 'context.ip_address',
    target: (get) => get(`${entity(get)}.email|${entity(get)}.name|${entity(get)}.id`),
    tenant_id: 'context.location.id',
    timestamp: 'date_create',
  },
};

export const OCSF: RecordShape = {
  name: 'OCSF',
  has: ['class_uid', 'time|time_dt', 'metadata|metadata.version|category_uid'],
  fields: {
    message: (get) =>
      get('message|finding_info.title') ??
      (words(get('class_name'), get('api.operation|activity_name')) || 'OCSF event'),
    actor:
      'actor.user.email_addr|actor.user.name|actor.user.uid|user.email_addr|user.name|user.uid|actor.invoked_by|actor.app_name',
    action: 'api.operation|activity_name|type_name|type_uid',
    source: 'src_endpoint.ip|src_endpoint.hostname|src_endpoint.domain|device.ip|device.hostname',
    status: (get) => get('status') ?? [undefined, 'Success', 'Failure'][Number(get('status_id'))],
    target:
      'resources.0.name|resources.0.uid|file.path|file.name|entity.name|query.hostname|user.name|dst_endpoint.hostname|dst_endpoint.ip|api.service.name',
    tenant_id: 'metadata.tenant_uid|cloud.account.uid',
    timestamp: 'time|time_dt',
  },
};

function entity(get: Get): string {
  return `entity.${String(get('entity.type'))}`;
}
