import { parseJson } from '../formats/json-parse.js';
import { isObject, type Json } from '../formats/json-value.js';
import { spelling } from './lookup.js';
import { address, ROW_KEY, words, type Get, type RecordShape } from './shape.js';

export const MICROSOFT_365: RecordShape = {
  name: 'Microsoft 365',
  has: ['CreationTime', 'Operation', 'Workload|RecordType', 'OrganizationId|UserId'],
  utc: true,
  fields: {
    actor: 'UserId|UserIds|UserKey',
    action: 'Operation|Operations',
    source: (get) => address(get('ClientIP|ClientIPAddress|ActorIpAddress')),
    status: 'ResultStatus',
    target: 'ObjectId|MailboxOwnerUPN|ItemName',
    tenant_id: 'OrganizationId',
    timestamp: 'CreationTime|CreationDate',
  },
};

/** What Purview and `Search-UnifiedAuditLog` export. A row whose record is cut short or empty stands for itself. */
export const MICROSOFT_365_EXPORT: RecordShape = {
  ...MICROSOFT_365,
  anySpelling: true,
  has: ['Operation|Operations', 'CreationDate'],
  matches: (_, row) => Object.keys(row).some(isAuditData),
  unwrap(get, row) {
    const record = parseJson(get('AuditData'));
    if (!isObject(record) || !record.CreationTime) return row;
    return {
      ...record,
      [ROW_KEY]: Object.fromEntries(Object.entries(row).filter(([key]) => !isAuditData(key))),
    };
  },
};

/** Graph gives an Entra record as it is, and Azure Monitor gives it under `properties`. */
function entra(at: '' | 'properties.'): RecordShape[] {
  const p = (paths: string): string => paths.replace(/^|(?<=\|)/g, at);
  const [ip, error] = [p('initiatedBy.user.ipAddress'), p('status.errorCode')];
  return [
    {
      name: 'Entra audit log',
      has: [p('activityDisplayName'), p('activityDateTime')],
      fields: {
        actor: p(
          'initiatedBy.user.userPrincipalName|initiatedBy.user.displayName|initiatedBy.app.displayName|initiatedBy.user.id|initiatedBy.app.servicePrincipalId',
        ),
        action: p('activityDisplayName'),
        source: (get) => address(get(`${ip}|callerIpAddress`)),
        status: p('result'),
        target: p('targetResources.0.userPrincipalName|targetResources.0.displayName|targetResources.0.id'),
        tenant_id: 'tenantId',
        timestamp: p('activityDateTime'),
      },
    },
    {
      name: 'Entra sign-ins',
      has: [p('createdDateTime'), error, p('appId|appDisplayName')],
      fields: {
        actor: p('userPrincipalName|servicePrincipalName|userDisplayName|userId|servicePrincipalId'),
        action: () => 'Sign-in',
        source: p('ipAddress'),
        status: (get) => (String(get(error)) === '0' ? 'success' : get(error)),
        target: p('appDisplayName|resourceDisplayName|appId'),
        tenant_id: `tenantId|${p('resourceTenantId')}`,
        timestamp: p('createdDateTime'),
      },
    },
  ];
}

export const ENTRA = [...entra(''), ...entra('properties.')];

/** From the REST API, `az monitor activity-log list` or an SDK. */
export const AZURE_ACTIVITY: RecordShape = {
  name: 'Azure activity log',
  anySpelling: true,
  has: ['eventTimestamp', 'operationName.value'],
  fields: {
    message: (get) => words(get('operationName.localizedValue|operationName.value'), get('resourceId')),
    actor: 'caller',
    action: 'operationName.value',
    source: 'httpRequest.clientIpAddress|claims.ipaddr',
    status: 'status.value',
    target: 'resourceId|resourceUri|authorization.scope',
    tenant_id: 'subscriptionId|tenantId',
    timestamp: 'eventTimestamp',
  },
};

const CLAIM = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims';

/** What a diagnostic setting sends to storage or an event hub, activity logs included. */
export const AZURE_MONITOR: RecordShape = {
  name: 'Azure Monitor',
  has: ['operationName', 'time', 'resourceId', 'category'],
  utc: true,
  fields: {
    actor: ['claims', 'claim']
      .flatMap((key) =>
        [`${CLAIM}/upn`, 'upn', `${CLAIM}/name`, 'appid'].map((name) => `identity.${key}.${name}`),
      )
      .concat('properties.userPrincipalName', 'properties.userId', 'caller')
      .join('|'),
    action: 'operationName',
    source: (get) => address(get('callerIpAddress')),
    status: 'resultType|resultSignature',
    target: 'resourceId',
    tenant_id: (get) =>
      /^\/subscriptions\/([^/]+)/i.exec(String(get('resourceId')))?.[1]?.toLowerCase() ?? get('tenantId'),
    timestamp: 'time',
  },
};

/** In these, the first account is the machine that asks, and the second is who logs on. */
const LOGONS = ['4624', '4625'];

export const EVENT_VIEWER: RecordShape = {
  name: 'Windows Event Viewer',
  anySpelling: true,
  has: ['Event ID', 'Date and Time', 'Keywords|Level'],
  matches: (_, row) => Object.keys(row).some((key) => spelling(key) === 'taskcategory'),
  fields: {
    message: 'Message|Task Category|Event ID',
    actor: (get) => (isLogon(get) ? accounts(get).slice(0, 2).findLast(Boolean) : accounts(get)[0]),
    action: 'Event ID',
    source: (get) => labelled(get, /(?:Source Network|Client) Address:[ \t]*(.*)/g)[0] ?? get('Source'),
    status: 'Keywords|Level',
    target: (get) => (isLogon(get) ? undefined : accounts(get)[1]),
    timestamp: 'Date and Time',
  },
};

function isAuditData(key: string): boolean {
  return spelling(key) === 'auditdata';
}

function isLogon(get: Get): boolean {
  return LOGONS.includes(String(get('Event ID')));
}

function accounts(get: Get): (Json | undefined)[] {
  return labelled(get, /Account Name:[ \t]*(.*)/g);
}

function labelled(get: Get, label: RegExp): (string | undefined)[] {
  const values = [...String(get('Message')).matchAll(label)].map((found) => found[1]!.trim());
  return values.map((value) => (value === '-' || value === '' ? undefined : value));
}
