import { parseJson } from '../formats/json-parse.js';
import { isObject } from '../formats/json-value.js';
import { spelling } from './lookup.js';
import { either, isZero, outcomeIn, outcomeOf } from './outcome.js';
import { address, ROW_KEY, words, type Get, type RecordShape } from './shape.js';

// https://learn.microsoft.com/office/office-365-management-api/office-365-management-activity-api-schema
const MICROSOFT_365: RecordShape = {
  name: 'Microsoft 365',
  has: ['CreationTime', 'Operation', 'Workload|RecordType', 'OrganizationId|UserId'],
  id: 'Id',
  unset: ['Not Available', 'Unknown', 'NOT-FOUND', '00000000-0000-0000-0000-000000000000'],
  utc: true,
  fields: {
    actor: 'UserId|UserIds|UserKey',
    action: 'Operation|Operations',
    source: (get) => address(get('ClientIP|ClientIPAddress|ActorIpAddress')),
    status: 'ResultStatus',
    outcome: (get) => (hasFailedLogon(get) ? false : outcomeIn(get('Operation|Operations'))),
    target: 'ObjectId|MailboxOwnerUPN|ItemName',
    tenant_id: 'OrganizationId',
    timestamp: 'CreationTime|CreationDate',
  },
};

/** What Purview and `Search-UnifiedAuditLog` export. A row whose record is cut short or empty stands for itself. */
const MICROSOFT_365_EXPORT: RecordShape = {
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

// https://learn.microsoft.com/graph/api/resources/directoryaudit and …/signinstatus
/** Graph gives an Entra record as it is, and Azure Monitor gives it under `properties`. */
function entra(at: '' | 'properties.'): RecordShape[] {
  const p = (paths: string): string => paths.replace(/^|(?<=\|)/g, at);
  const [ip, error] = [p('initiatedBy.user.ipAddress'), p('status.errorCode')];
  return [
    {
      name: 'Entra audit log',
      has: [p('activityDisplayName'), p('activityDateTime')],
      id: p('id'),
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
      id: p('id'),
      fields: {
        actor: p('userPrincipalName|servicePrincipalName|userDisplayName|userId|servicePrincipalId'),
        action: () => 'Sign-in',
        source: p('ipAddress'),
        status: (get) => (String(get(error)) === '0' ? 'success' : get(error)),
        outcome: (get) => isZero(get(error)),
        target: p('appDisplayName|resourceDisplayName|appId'),
        tenant_id: `tenantId|${p('resourceTenantId')}`,
        timestamp: p('createdDateTime'),
      },
    },
  ];
}

// https://learn.microsoft.com/azure/azure-monitor/essentials/activity-log-schema
/** From the REST API, `az monitor activity-log list` or an SDK. */
const AZURE_ACTIVITY: RecordShape = {
  name: 'Azure activity log',
  anySpelling: true,
  has: ['eventTimestamp', 'operationName.value'],
  id: 'eventDataId',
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
const AZURE_MONITOR: RecordShape = {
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
    // Key Vault says `Success` of a request that it refused, and a sign-in's result is its error code.
    outcome: (get) =>
      outcomeOf(get('properties.httpStatusCode|resultSignature')) === false
        ? false
        : either(get('resultType'), /^0$/, /^\d{5,}$/),
    target: 'resourceId',
    tenant_id: (get) =>
      /^\/subscriptions\/([^/]+)/i.exec(String(get('resourceId')))?.[1]?.toLowerCase() ?? get('tenantId'),
    timestamp: 'time',
  },
};

const ENTRA = [...entra(''), ...entra('properties.')];
export const MICROSOFT = [MICROSOFT_365, MICROSOFT_365_EXPORT, ...ENTRA, AZURE_ACTIVITY, AZURE_MONITOR];

function isAuditData(key: string): boolean {
  return spelling(key) === 'auditdata';
}

/** Microsoft leaves `ResultStatus` at a success when only the HTTP request for a sign-in worked. */
function hasFailedLogon(get: Get): boolean {
  const error = get('LogonError');
  return (error !== undefined && error !== 'None') || isZero(get('ErrorNumber')) === false;
}
