import { addMember, isObject, numberOf, type Json, type JsonObject } from '../formats/json-value.js';
import { getterOf } from './lookup.js';
import type { Rule, Shape } from './shape.js';

const attribute =
  (names: string): Exclude<Rule, string> =>
  (_, record) =>
    getterOf(record.attributes ?? null)(names) ?? getterOf(record.body ?? null)(names);

// https://github.com/open-telemetry/semantic-conventions
export const OTLP: Shape = {
  name: 'OpenTelemetry logs',
  fields: {
    message: (get) => get('body.message|body|eventName') ?? '',
    actor: attribute('actor|user.email|user.name|user.id|enduser.id'),
    action: (get) => get('attributes.action|eventName|attributes.event.name|attributes.http.request.method'),
    source: attribute('client.address|source.address|http.client_ip|source'),
    status: attribute('status|event.outcome|http.response.status_code|error.type'),
    outcome: (get, record) =>
      attribute('error.type')(get, record) ? false : attribute('event.outcome')(get, record),
    target: attribute('target|url.path|url.full'),
    tenant_id: attribute('tenant_id|tenant.id'),
    // A time of 0 means that it is not known.
    timestamp: (get) =>
      ['timeUnixNano', 'observedTimeUnixNano'].map(get).find((time) => time && time !== '0'),
  },
};

/** Whether an object is a request of OTLP's logs service, or one resource's part of it. */
export function isOtlp(object: JsonObject): boolean {
  return Array.isArray(object.resourceLogs) || Array.isArray(scopesOf(object));
}

/** Each log record with its resource and scope, and with plain JSON for its typed values. */
export function* otlpRecords(object: JsonObject): Generator<JsonObject> {
  for (const part of objectsIn(object.resourceLogs ?? [object])) {
    const resource = decoded(part.resource, part.schemaUrl);
    for (const group of objectsIn(scopesOf(part))) {
      const scope = decoded(group.scope ?? group.instrumentationLibrary, group.schemaUrl);
      for (const written of objectsIn(group.logRecords)) {
        yield { ...decoded(written), resource, scope };
      }
    }
  }
}

function scopesOf(part: JsonObject): Json | undefined {
  return part.scopeLogs ?? part.instrumentationLibraryLogs;
}

function objectsIn(list: Json | undefined): JsonObject[] {
  return [list ?? []].flat().map((item) => (isObject(item) ? item : { body: item }));
}

function decoded(holder: Json | undefined, schemaUrl?: Json): JsonObject {
  const copy: JsonObject = { ...(isObject(holder) && holder), ...(schemaUrl ? { schemaUrl } : {}) };
  if (copy.attributes) copy.attributes = pairsOf(copy.attributes);
  if (copy.body) copy.body = plain(copy.body);
  return copy;
}

function pairsOf(list: Json): Json {
  if (!Array.isArray(list)) return list;
  const object: JsonObject = {};
  for (const pair of objectsIn(list)) addMember(object, String(pair.key), plain(pair.value ?? null));
  return object;
}

/** `{ "intValue": "7" }` is 7. */
function plain(value: Json): Json {
  const [only, ...others] = isObject(value) ? Object.entries(value) : [];
  if (!only || others.length > 0 || !only[0].endsWith('Value')) return value;
  const [type, inner] = only;
  const values = isObject(inner) && Array.isArray(inner.values) ? inner.values : [];
  if (type === 'kvlistValue') return pairsOf(values);
  if (type === 'arrayValue') return values.map(plain);
  const isInteger = type === 'intValue' && typeof inner === 'string' && /^-?(0|[1-9]\d*)$/.test(inner);
  return isInteger ? numberOf(inner) : inner;
}
