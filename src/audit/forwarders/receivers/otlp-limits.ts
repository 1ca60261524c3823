// OTLP sets no limits, but stores do. These are Loki's defaults, the strictest in common use, with a margin.

/** Loki refuses a record over an hour behind the newest of its stream, or over ten minutes ahead of its clock. */
const MAX_AGE_MS = 45 * 60 * 1000;
const MAX_AHEAD_MS = 5 * 60 * 1000;
/** It takes 128 attributes of 64 KB in all, and adds a few of its own. */
const MAX_ATTRIBUTES = 120;
const MAX_ATTRIBUTE_BYTES = 60_000;

export const FIELD_PREFIX = 'auditql.fields.';

export interface AnyValue {
  readonly stringValue?: string;
  readonly intValue?: string;
  readonly boolValue?: boolean;
}

export interface LogRecord {
  timeUnixNano?: string | undefined;
  observedTimeUnixNano: string | undefined;
  severityNumber: number;
  body: AnyValue | undefined;
  attributes: { readonly key: string; readonly value: AnyValue }[];
}

/**
 * The same request with every record brought within those limits, and nothing left out. Undefined if all were within
 * them already. Records that were stay as they are, so a store that kept them the first time sees exact repeats.
 */
export function withinLimits(body: Buffer, now: number): Buffer | undefined {
  const text = body.toString();
  const request = JSON.parse(text) as { resourceLogs: [{ scopeLogs: [{ logRecords: LogRecord[] }] }] };
  for (const [index, record] of request.resourceLogs[0].scopeLogs[0].logRecords.entries()) {
    const age = now - Number(record.timeUnixNano ?? 0) / 1e6;
    if (age > MAX_AGE_MS || age < -MAX_AHEAD_MS) {
      // Its attributes still have its times. Loki would merge equal lines of one time, so each gets its own.
      record.timeUnixNano = undefined;
      record.observedTimeUnixNano = String(BigInt(now) * 1_000_000n + BigInt(index));
    }
    const bytes = Buffer.byteLength(JSON.stringify(record.attributes));
    if (record.attributes.length > MAX_ATTRIBUTES || bytes > MAX_ATTRIBUTE_BYTES) moveFieldsToBody(record);
  }
  const changed = JSON.stringify(request);
  return changed === text ? undefined : Buffer.from(changed);
}

function moveFieldsToBody(record: LogRecord): void {
  const fields = record.attributes
    .filter(({ key }) => key.startsWith(FIELD_PREFIX))
    .map(({ key, value }) => [key.slice(FIELD_PREFIX.length), plainValue(value)] as const);
  const message = record.body && plainValue(record.body);
  record.body = { stringValue: JSON.stringify({ message, ...Object.fromEntries(fields) }) };
  record.attributes = record.attributes.filter(({ key }) => !key.startsWith(FIELD_PREFIX));
}

function plainValue({ stringValue, boolValue, intValue }: AnyValue): string | boolean | number {
  return stringValue ?? boolValue ?? Number(intValue);
}
