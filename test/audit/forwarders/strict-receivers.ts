// Receivers that hold a sender to what each protocol's documents say. What they would silently drop, they drop.
import { createRequire } from 'node:module';
import { listen, type Received, type Reply } from './support.js';

const root = createRequire(import.meta.url)('otlp-definitions/build/src/generated/root.js');
const { ExportLogsServiceRequest } = root.opentelemetry.proto.collector.logs.v1;

/** A `script` answers in the receiver's place, once for each of its replies. */
async function scripted<State extends object>(state: State, answer: (request: Received) => Reply) {
  const script: Reply[] = [];
  const { url, requests } = await listen((request) => script.shift() ?? answer(request));
  return Object.assign(state, { url, requests, script });
}

export function splunk({ token = 'hec-token', acknowledges = false } = {}) {
  const state = {
    indexed: [] as any[],
    unindexed: [] as any[][],
    dropsNext: false,
    successCode: 0,
    pollScript: [] as Reply[],
  };
  const error = (status, code, more = {}) => ({ status, body: { text: 'Refused', code, ...more } });
  const polled = new Set<number>();

  function acknowledge(id: number) {
    const batch = polled.has(id) && state.unindexed[id];
    polled.add(id);
    if (batch) state.indexed.push(...batch.splice(0));
    return [id, Boolean(batch)];
  }

  return scripted(state, ({ path, headers, body }) => {
    if (headers.authorization !== `Splunk ${token}`) return error(403, 4);
    if (
      acknowledges &&
      !/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(headers['x-splunk-request-channel']!)
    )
      return error(400, 10);
    if (path === '/services/collector/ack')
      return (
        state.pollScript.shift() ?? {
          body: { acks: Object.fromEntries(JSON.parse(body).acks.map(acknowledge)) },
        }
      );
    if (path !== '/services/collector/event') return 404;
    if (Buffer.byteLength(body) > 1_000_000) return 413;
    if (body === '') return error(400, 5);

    const entries = body.split('\n').map((line) => JSON.parse(line));
    const isValid = ({ event, time, source, ...rest }) =>
      event &&
      typeof time === 'number' &&
      Object.keys(rest).length === 0 &&
      event.fields.message !== 'malformed';
    const bad = entries.findIndex((entry) => !isValid(entry));
    const taken = bad < 0 ? entries : entries.slice(0, bad);
    const ackId = acknowledges ? state.unindexed.push(taken) - 1 : void state.indexed.push(...taken);
    if (acknowledges && state.dropsNext) state.dropsNext = !delete state.unindexed[ackId!];
    return bad < 0
      ? { body: { text: 'Success', code: state.successCode, ackId } }
      : error(400, 6, { 'invalid-event-number': bad, ackId });
  });
}

export function datadog(key = 'dd-key') {
  const state = { entries: [] as any[] };
  return scripted(state, ({ path, headers, body }) => {
    if (path !== '/api/v2/logs') return 404;
    if (headers['dd-api-key'] !== key) return 403;
    if (Buffer.byteLength(body) > 5_000_000) return 413;
    const entries = JSON.parse(body);
    if (headers['content-type'] !== 'application/json' || entries.length > 1000) return 400;
    const isKept = (entry) =>
      !(Date.now() - new Date(entry.timestamp ?? entry.date).getTime() > 18 * 3_600_000);
    state.entries.push(...entries.filter(isKept));
    return { status: 202, body: {} };
  });
}

/** Through OpenTelemetry's own definitions and the wire format, which keep only what the protocol has. */
function decodeOtlp(body: string) {
  const wire = ExportLogsServiceRequest.encode(
    ExportLogsServiceRequest.fromObject(JSON.parse(body)),
  ).finish();
  return ExportLogsServiceRequest.toObject(ExportLogsServiceRequest.decode(wire), {
    longs: String,
    arrays: false,
  });
}

const recordsIn = (body: string): any[] =>
  (decodeOtlp(body).resourceLogs ?? []).flatMap(({ scopeLogs }) =>
    scopeLogs.flatMap((scope) => scope.logRecords),
  );

/** An OpenTelemetry collector. It takes an empty request before its pipeline runs, even while that is `broken`. */
export function otlp() {
  const state = { records: [] as any[], decode: decodeOtlp, broken: false };
  return scripted(state, ({ path, headers, body }) => {
    if (path !== '/v1/logs') return 404;
    if (headers['content-type'] !== 'application/json') return 415;
    const records = recordsIn(body);
    const has = (message) => records.some((record) => record.body?.stringValue === message);
    if (has('malformed')) return { status: 400, body: { code: 3 } };
    if (has('fatal') || (state.broken && records.length > 0)) return { status: 500, body: { code: 13 } };
    const kept = records.filter((record) => record.body?.stringValue !== 'unwanted');
    state.records.push(...kept);
    const rejected = records.length - kept.length;
    const partialSuccess = rejected
      ? { rejectedLogRecords: String(rejected), errorMessage: 'Dropped: unwanted' }
      : {};
    return { body: { partialSuccess } };
  });
}

/** Loki with its default limits. It keeps the valid entries of a push that it answers with 400, and drops exact repeats. */
export function loki() {
  const state = { entries: [] as { line: string; nanos: bigint; metadata: Record<string, string> }[] };
  const minutes = (count: number) => BigInt(count) * 60_000_000_000n;
  let newest = 0n;

  function keep(record): boolean {
    const now = BigInt(Date.now()) * 1_000_000n;
    const nanos = BigInt(record.timeUnixNano ?? record.observedTimeUnixNano ?? now);
    const line = record.body?.stringValue ?? '';
    const pairs = record.attributes.map(({ key, value }) => [
      key.replaceAll('.', '_'),
      String(Object.values(value)[0]),
    ]);
    if (nanos < now - minutes(7 * 24 * 60) || nanos > now + minutes(10) || nanos < newest - minutes(60))
      return false;
    if (pairs.length > 128 || Buffer.byteLength(pairs.flat().join('')) > 64 * 1024) return false;
    if (Buffer.byteLength(line) > 256 * 1024) return false;
    if (nanos > newest) newest = nanos;
    if (!state.entries.some((entry) => entry.nanos === nanos && entry.line === line))
      state.entries.push({ line, nanos, metadata: Object.fromEntries(pairs) });
    return true;
  }

  return scripted(state, ({ body }) => {
    const records = recordsIn(body);
    if (records.length === 0) return 422;
    return records.map(keep).every(Boolean)
      ? 204
      : { status: 400, body: { message: 'Some entries were invalid' } };
  });
}
