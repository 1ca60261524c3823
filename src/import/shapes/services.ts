import { either, outcomeIn, outcomeOf, verdictOf } from './outcome.js';
import { words, type Get, type RecordShape } from './shape.js';

// https://kubernetes.io/docs/reference/config-api/apiserver-audit.v1/
export const KUBERNETES: RecordShape = {
  name: 'Kubernetes audit',
  has: ['auditID', 'verb', 'requestURI'],
  id: (get) => words(get('auditID'), get('stage')),
  fields: {
    message(get) {
      const posingAs = get('impersonatedUser.username');
      return words(get('verb'), get('requestURI'), posingAs && `as ${posingAs}`);
    },
    actor: 'user.username',
    action: 'verb',
    // All but the last come from headers, which a client can invent.
    source: (get) => [get('sourceIPs')].flat().at(-1) ?? undefined,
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
  id: '_document_id',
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
    outcome: (get) => outcomeOf(get('status_code')) ?? outcomeIn(get('action')),
    target: GITHUB_TARGET,
    tenant_id: 'org|business',
    timestamp: '@timestamp|created_at',
  },
};

export const OKTA: RecordShape = {
  name: 'Okta system log',
  has: ['eventType', 'published', 'uuid'],
  id: 'uuid',
  unset: ['unknown'],
  fields: {
    message: 'displayMessage|eventType',
    actor: 'actor.alternateId|actor.displayName|actor.id',
    action: 'eventType',
    source: 'client.ipAddress',
    status: 'outcome.result',
    outcome: (get) => (get('outcome.result') === 'RATE_LIMIT' ? false : verdictOf(get('outcome.result'))),
    target: 'target.0.alternateId|target.0.displayName|target.0.id',
    timestamp: 'published',
  },
};

// JBossLoggingEventListenerProvider.java in https://github.com/keycloak/keycloak
export const KEYCLOAK: RecordShape = {
  name: 'Keycloak',
  has: ['realmId', 'type', 'time'],
  id: 'id',
  unset: ['null'],
  fields: {
    actor: 'details.username|username|userId',
    action: 'type',
    source: 'ipAddress',
    status: (get) => get('error') ?? 'success',
    outcome: (get) => !get('error') && !String(get('type')).endsWith('_ERROR'),
    target: 'clientId',
    tenant_id: 'realmName|realmId',
    timestamp: 'time',
  },
};

export const KEYCLOAK_ADMIN: RecordShape = {
  ...KEYCLOAK,
  has: ['operationType', 'realmId', 'time'],
  fields: {
    ...KEYCLOAK.fields,
    actor: 'authDetails.username|authDetails.userId|username|userId',
    action: (get) => words(get('operationType'), get('resourceType')),
    source: 'authDetails.ipAddress|ipAddress',
    target: 'resourcePath',
  },
};

const SLACK: RecordShape = {
  name: 'Slack audit log',
  has: ['date_create', 'action', 'actor|actor.type|entity|entity.type'],
  id: 'id',
  utc: true,
  fields: {
    actor: 'actor.user.email|actor.user.name|actor.user.id',
    action: 'action',
    source: 'context.ip_address',
    outcome: (get) => get('action') === 'user_login' || outcomeIn(get('action')),
    target: (get) => get(`${entity(get)}.email|${entity(get)}.name|${entity(get)}.id`),
    tenant_id: 'context.location.id',
    timestamp: 'date_create',
  },
};

// https://github.com/ocsf/ocsf-schema
const OCSF: RecordShape = {
  name: 'OCSF',
  has: ['class_uid', 'time|time_dt', 'metadata|metadata.version|category_uid'],
  id: 'metadata.uid',
  fields: {
    message: (get) =>
      get('message|finding_info.title') ??
      (words(get('class_name'), get('api.operation|activity_name')) || 'OCSF event'),
    // `user` is who signs in, in an Authentication. In other classes it is whom the act was done to.
    actor: (get) =>
      (String(get('class_uid')) === '3002' ? get('user.email_addr|user.name|user.uid') : undefined) ??
      get('actor.user.email_addr|actor.user.name|actor.user.uid|actor.invoked_by|actor.app_name'),
    action: 'api.operation|activity_name|type_name|type_uid',
    source: 'src_endpoint.ip|src_endpoint.hostname|src_endpoint.domain|device.ip|device.hostname',
    status: (get) => get('status') ?? ocsfStatus(get),
    outcome: ocsfStatus,
    target:
      'resources.0.name|resources.0.uid|file.path|file.name|entity.name|query.hostname|user.name|dst_endpoint.hostname|dst_endpoint.ip|api.service.name',
    tenant_id: 'metadata.tenant_uid|cloud.account.uid',
    timestamp: 'time|time_dt',
  },
};

const SALESFORCE: RecordShape = {
  name: 'Salesforce event log',
  anySpelling: true,
  has: ['EVENT_TYPE', 'TIMESTAMP_DERIVED|TIMESTAMP', 'ORGANIZATION_ID|REQUEST_ID'],
  matches: (get) => !!get('TIMESTAMP_DERIVED') || /^\d{14}\.\d+$/.test(String(get('TIMESTAMP'))),
  utc: true,
  fields: {
    actor: 'USER_NAME|USER_ID',
    action: 'EVENT_TYPE',
    source: 'CLIENT_IP|SOURCE_IP',
    status: 'LOGIN_STATUS|STATUS_CODE|REQUEST_STATUS',
    // A sign-in that waits for a second factor has neither worked nor failed.
    outcome: (get) =>
      get('LOGIN_STATUS')
        ? either(get('LOGIN_STATUS'), /NO_ERROR$/, /^LOGIN_(?!NO_ERROR|CHALLENGE_[IP]|TWOFACTOR_REQ)/)
        : (outcomeOf(get('STATUS_CODE')) ?? either(get('SUCCESS|REQUEST_STATUS'), /^[1S]$/, /^[0FAN]$/)),
    target: 'URI|ENTITY_NAME|API_RESOURCE',
    tenant_id: 'ORGANIZATION_ID',
    timestamp: 'TIMESTAMP_DERIVED|TIMESTAMP',
  },
};

/** `audit_json.log`. The API and the stream have the same keys under `details`. */
const GITLAB: RecordShape = {
  name: 'GitLab audit log',
  has: ['author_id', 'entity_type', 'time|created_at', 'target_details|details.target_details|failed_login'],
  readsFrom: (get, record) => ({ ...(get('details') as object), ...record }),
  id: 'id',
  unset: ['An unauthenticated user', '(System)'],
  fields: {
    message: 'custom_message',
    actor: (get) => get('author_name') ?? (Number(get('author_id')) > 0 ? get('author_id') : undefined),
    action(get) {
      const verb = ['change', 'add', 'remove'].find(get);
      const login = get('with|failed_login') && 'login';
      return (
        get('event_name|event_type') ??
        (verb ? words(verb, get(verb)) : (login ?? get('action|custom_message')))
      );
    },
    source: 'ip_address|meta.remote_ip',
    outcome: (get) =>
      get('failed_login') ? false : (outcomeIn(get('event_name|event_type')) ?? (get('with') && true)),
    target: 'target_details|entity_path',
    old: 'from',
    new: 'to',
    timestamp: 'time|created_at',
  },
};

export const OTHER_SERVICES = [KEYCLOAK_ADMIN, KEYCLOAK, SLACK, OCSF, SALESFORCE, GITLAB];

/** In a finding, 1 and 2 mean that it is new or in progress. */
function ocsfStatus(get: Get): string | undefined {
  const isFinding = /^2\d{3}$/.test(String(get('class_uid')));
  return isFinding ? undefined : [undefined, 'Success', 'Failure'][Number(get('status_id'))];
}

function entity(get: Get): string {
  return `entity.${String(get('entity.type'))}`;
}
