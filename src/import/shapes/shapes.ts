import { isObject, type Json, type JsonObject } from '../formats/json-value.js';
import { firstOf, lookup } from './lookup.js';

/** A well-known kind of audit record, and how it gives the standard fields. */
export interface Shape {
  readonly name: string;
  matches(record: JsonObject): boolean;
  fields(record: JsonObject): Record<string, Json | undefined>;
}

const CLOUDTRAIL: Shape = {
  name: 'AWS CloudTrail',
  matches: (record) =>
    has(record, 'eventName', 'eventTime', 'eventSource') && hasAny(record, 'userIdentity', 'eventVersion'),
  fields: (record) => ({
    message: words(record.eventName, firstOf(record, 'errorMessage') && `failed: ${record.errorMessage}`),
    actor: firstOf(record.userIdentity ?? null, 'arn', 'userName', 'invokedBy', 'principalId', 'type'),
    action: record.eventName,
    source: record.sourceIPAddress,
    status: firstOf(record, 'errorCode') ?? 'success',
    target: firstOf(record, 'resources.0.ARN', 'eventSource'),
    tenant_id: record.recipientAccountId,
    timestamp: record.eventTime,
  }),
};

/** What `aws cloudtrail lookup-events` prints: a summary, with the record inside it as text. */
const CLOUDTRAIL_LOOKUP: Shape = {
  name: CLOUDTRAIL.name,
  matches: (record) => typeof record.CloudTrailEvent === 'string' && CLOUDTRAIL.matches(innerRecord(record)),
  fields: (record) => CLOUDTRAIL.fields(innerRecord(record)),
};

const KUBERNETES: Shape = {
  name: 'Kubernetes audit',
  matches: (record) => has(record, 'auditID', 'verb', 'requestURI'),
  fields(record) {
    const code = firstOf(record, 'responseStatus.code');
    const parts = ['resource', 'name', 'subresource'].map((key) => firstOf(record, `objectRef.${key}`));
    const posingAs = firstOf(record, 'impersonatedUser.username');
    return {
      message: words(record.verb, record.requestURI, posingAs && `as ${posingAs}`),
      actor: lookup(record, 'user.username'),
      action: record.verb,
      source: lookup(record, 'sourceIPs.0'),
      status: code,
      target: parts.filter(Boolean).join('/') || record.requestURI,
      tenant_id: firstOf(record, 'objectRef.namespace'),
      timestamp: firstOf(record, 'stageTimestamp', 'requestReceivedTimestamp', 'timestamp'),
    };
  },
};

const GITHUB: Shape = {
  name: 'GitHub audit log',
  matches: (record) =>
    typeof record.action === 'string' &&
    hasAny(record, '_document_id', 'org', 'repo', 'business') &&
    /^\w+\.[\w.]+$/.test(record.action) &&
    /^\d{13}$/.test(String(firstOf(record, '@timestamp', 'created_at'))),
  fields(record) {
    const target = firstOf(record, 'repo', 'repository', 'team', 'user', 'org', 'business');
    return {
      message: words(record.action, target, record.user !== target && record.user),
      actor: firstOf(record, 'actor'),
      action: record.action,
      source: firstOf(record, 'actor_ip'),
      target,
      tenant_id: firstOf(record, 'org', 'business'),
      timestamp: firstOf(record, '@timestamp', 'created_at'),
    };
  },
};

const OKTA: Shape = {
  name: 'Okta system log',
  matches: (record) => has(record, 'eventType', 'published', 'uuid'),
  fields: (record) => ({
    message: firstOf(record, 'displayMessage', 'eventType'),
    actor: firstOf(record, 'actor.alternateId', 'actor.displayName', 'actor.id'),
    action: record.eventType,
    source: firstOf(record, 'client.ipAddress'),
    status: firstOf(record, 'outcome.result'),
    // Okta writes "unknown" where a target, such as a group, has no other id.
    target: ['alternateId', 'displayName', 'id']
      .map((key) => firstOf(record, `target.0.${key}`))
      .find((name) => name !== undefined && name !== 'unknown'),
    timestamp: record.published,
  }),
};

const SHAPES = [CLOUDTRAIL, CLOUDTRAIL_LOOKUP, KUBERNETES, GITHUB, OKTA];

export function shapeOf(record: JsonObject): Shape | undefined {
  return SHAPES.find((shape) => shape.matches(record));
}

function innerRecord(summary: JsonObject): JsonObject {
  try {
    const record = JSON.parse(summary.CloudTrailEvent as string) as Json;
    return isObject(record) ? record : {};
  } catch {
    return {};
  }
}

function has(record: JsonObject, ...keys: string[]): boolean {
  return keys.every((key) => typeof record[key] === 'string');
}

function hasAny(record: JsonObject, ...keys: string[]): boolean {
  return keys.some((key) => key in record);
}

function words(...parts: (Json | undefined)[]): string {
  return parts.filter((part) => part && typeof part === 'string').join(' ');
}
