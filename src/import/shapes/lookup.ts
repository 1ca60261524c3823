import { isObject, type Json } from '../formats/json-value.js';
import { squash } from '../names.js';
import type { Get, Shape } from './shape.js';

type Spelling = Pick<Shape, 'anySpelling' | 'unset'>;

const MAX_REMEMBERED = 10_000;
const squashed = new Map<string, string>();
const alternatives = new Map<string, string[]>();
/** A shape asks one record for many keys in a row. These are its keys by their spelling. */
let lastSeen: { members: object; keys: Map<string, string> } | undefined;

/** Follows a path such as `user.groups.0`. A key may hold dots itself, as the headers of a flattened table do. */
export function lookup(value: Json | undefined, path: string, anySpelling = false): Json | undefined {
  if (!isObject(value) && !Array.isArray(value)) return undefined;
  const members = value as Record<string, Json>;
  const whole = memberOf(members, path, anySpelling);
  if (whole !== undefined) return whole;
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const member = memberOf(members, path.slice(0, dot), anySpelling);
    const found = member === undefined ? undefined : lookup(member, path.slice(dot + 1), anySpelling);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The value at the first of the paths that has one. */
export function firstOf(
  value: Json,
  paths: readonly string[],
  { anySpelling, unset }: Spelling = {},
): Json | undefined {
  for (const path of paths) {
    const found = lookup(value, path, anySpelling);
    if (found != null && found !== '' && !unset?.includes(found as string)) return found;
  }
  return undefined;
}

export function getterOf(record: Json, how?: Spelling): Get {
  return (paths) => firstOf(record, remembered(alternatives, paths, splitAtBars), how);
}

/** Whether a path that a user typed names this one, or an object that holds it, however it is spelt. */
export function covers(typed: string, path: string): boolean {
  const parts = path.split('.');
  return parts.some((_, i) => spelling(parts.slice(0, i + 1).join('')) === spelling(typed));
}

/** `squash`, for keys that come again in every record. */
export function spelling(key: string): string {
  return remembered(squashed, key, squash);
}

function memberOf(members: Record<string, Json>, key: string, anySpelling: boolean): Json | undefined {
  if (Object.hasOwn(members, key)) return members[key];
  if (!anySpelling) return undefined;
  if (lastSeen?.members !== members) {
    const keys = Object.keys(members).reverse();
    lastSeen = { members, keys: new Map(keys.map((other) => [spelling(other), other])) };
  }
  const found = lastSeen.keys.get(spelling(key));
  return found === undefined ? undefined : members[found];
}

function splitAtBars(paths: string): string[] {
  return paths.split('|');
}

export function remembered<Result>(
  known: Map<string, Result>,
  key: string,
  make: (key: string) => Result,
): Result {
  let result = known.get(key);
  if (result === undefined) {
    if (known.size >= MAX_REMEMBERED) known.clear();
    known.set(key, (result = make(key)));
  }
  return result;
}
