import type { Instant, Value, Values } from '../query/fields.js';
import type { EdgeFragment, Restriction as RestrictionInput } from './generated/graphql.js';
import { checkRestriction } from './restrictions.js';

/** An event to log: its fields by their names in the log. An object or array is stored as canonical JSON. */
export type EventFields = Readonly<Record<string, Value | bigint | Date | object | null | undefined>>;

/** How fields that were logged as `Fields` come back: a time, an object or a list as text. */
export type StoredFields<Fields> = string extends keyof Fields
  ? Values
  : { readonly [Name in keyof Fields]: Stored<Fields[Name]> };

type Stored<Given> = Given extends Value
  ? Given
  : Given extends null | undefined
    ? undefined
    : Given extends bigint
      ? number | string
      : string;

export interface AuditEvent<Fields = EventFields> {
  readonly id: string;
  /** Its place in the log: 0, 1, 2 … with no gaps. */
  readonly position: number;
  readonly receivedAt: Instant;
  readonly fields: StoredFields<Fields>;
  /** Give it as `after` to go on from this event. */
  readonly cursor: string;
}

/** Fields by their names in the log, each with the value or values that it may have. */
export type Restriction = Readonly<Record<string, Value | readonly Value[]>>;

export function eventOf({ cursor, node }: EdgeFragment): AuditEvent {
  return { id: node.id, position: node.position, receivedAt: node.receivedAt, fields: node.fields, cursor };
}

/** What verifying takes: the event as the server sent it, with its edge's proof. */
export function withProof({ node, proof }: EdgeFragment & { proof?: object }): object {
  return { ...node, proof };
}

export function restrictionInput(restriction: Restriction | undefined): RestrictionInput | undefined {
  return restriction === undefined ? undefined : { fields: checkRestriction(restriction) };
}
