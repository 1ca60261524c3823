import { AuditError, quote } from '../errors.js';
import { canonicalJson } from '../proof/canonical.js';
import type { FieldType } from '../query/fields.js';
import type { EventFields } from './event.js';

/** An event as it will be sent, but for a BigInt that is a field's whole value. */
export type Snapshot = Record<string, EventFields[string]>;

/** A BigInt passes through JSON as a string that no event can hold. */
const MARK = `${Math.random()}${Math.random()}n`;

/** A copy, since the caller may go on to change the original. It keeps what JSON alone would lose. */
export function snapshot(event: EventFields, index: number): Snapshot {
  const given: unknown = typeof event?.toJSON === 'function' ? (event.toJSON as () => unknown)() : event;
  if (typeof given !== 'object' || given === null) return (given ?? null) as never;
  const fields = Object.entries(contentsOf(given)).map(([name, value]) => {
    const refuse = (problem: string, cause?: unknown): never => {
      throw new AuditError(
        'BAD_USER_INPUT',
        `Event ${index}, field ${quote(name)}: ${problem}`,
        {},
        { cause },
      );
    };
    // JSON would make a null of these, and so drop the field in silence.
    const number: unknown = value instanceof Date ? value.getTime() : value;
    if (typeof number === 'number' && !Number.isFinite(number))
      refuse(`${String(value)} cannot be sent as JSON.`);
    try {
      return [name, typeof value === 'object' ? copyOf(value) : value];
    } catch (cause) {
      return refuse(`It cannot be sent as JSON. ${(cause as Error).message}`, cause);
    }
  });
  return Object.fromEntries(
    fields.filter(([, value]) => !/undefined|function|symbol/.test(typeof value)),
  ) as Snapshot;
}

export function hasBigInt(event: Snapshot): boolean {
  return Object.values(event ?? {}).some((value) => typeof value === 'bigint');
}

/** Makes a number of a BigInt that an integer field can hold, and its digits of any other. */
export async function fitBigInts(
  events: readonly Snapshot[],
  typeOf: (field: string) => Promise<FieldType | undefined>,
): Promise<void> {
  const types = new Map<string, FieldType | undefined>();
  for (const event of events) {
    for (const [name, value] of Object.entries(event ?? {})) {
      if (typeof value !== 'bigint') continue;
      if (!types.has(name)) types.set(name, await typeOf(name));
      const fits = types.get(name) === 'INTEGER' && Number.isSafeInteger(Number(value));
      event[name] = fits ? Number(value) : String(value);
    }
  }
}

/** A value with a BigInt inside becomes the text that the server would store for it. */
function copyOf(value: unknown): unknown {
  // One stand-in for each object, or `stringify` could not tell that it has come full circle.
  const standIns = new Map<object, object>();
  const json = JSON.stringify(value, (_key, member: unknown) => {
    if (typeof member === 'bigint') return `${MARK}${member}`;
    if (typeof member !== 'object' || member === null) return member;
    const contents = standIns.get(member) ?? contentsOf(member);
    if (contents !== member) standIns.set(member, contents);
    return contents;
  }) as string | undefined;
  if (!json?.includes(MARK)) return json && JSON.parse(json);
  const revive = (_key: string, member: unknown): unknown =>
    typeof member === 'string' && member.startsWith(MARK) ? BigInt(member.slice(MARK.length)) : member;
  return canonicalJson(JSON.parse(json, revive));
}

function contentsOf(value: object): object {
  if (value instanceof Set) return [...value];
  if (value instanceof Map) {
    // As an object's keys, 1 and "1" would be one, and two objects both "[object Object]".
    return [...value.keys()].every((key) => typeof key === 'string') ? Object.fromEntries(value) : [...value];
  }
  if (!(value instanceof Error)) return value;
  const keys = ['name', 'message', 'stack', ...Object.getOwnPropertyNames(value)];
  return Object.fromEntries(keys.map((key) => [key, value[key as keyof Error]]));
}
