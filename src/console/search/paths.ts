import { type Field, valueOf, type Values } from '../../query/fields.js';
import { follower, MAX_PATH_STEPS } from '../../query/json/path.js';
import { readingOf } from '../../query/json/reading.js';
import { splitPath } from '../../query/tokens.js';
import { valuesIn as countedValues } from '../../query/values-in.js';

/** A field of a log, or a path into the JSON that one holds. `name` is as a query spells it. */
export interface Attribute {
  readonly name: string;
  readonly field: Field;
  readonly isPath: boolean;
  /** What `name=value` would compare in an event. With `deep`, also what lies in objects there. */
  valuesIn(fields: Values, deep?: boolean): string[];
  /** The values that a facet counts the event under. */
  countedIn(fields: Values): string[];
}

/** Undefined if the log has no such field, or the path is not one that a query could take. */
export function attributeNamed(name: string, fields: readonly Field[]): Attribute | undefined {
  const [root, ...steps] = splitPath(name);
  const field = fields.find((some) => some.name === root);
  if (!field) return undefined;
  if (steps.length === 0) {
    const valuesIn = (all: Values) => [valueOf(all, name) ?? []].flat().map(String);
    return { name, field, isPath: false, valuesIn, countedIn: valuesIn };
  }
  if (!field.type.endsWith('STRING') || steps.includes(undefined) || steps.length > MAX_PATH_STEPS)
    return undefined;
  const follow = follower(steps as string[]);
  function valuesIn(all: Values, deep = false): string[] {
    const text = valueOf(all, field!.name);
    const leaves = typeof text === 'string' ? readingOf(text).leaves(follow, deep) : undefined;
    return leaves?.map((leaf) => leaf.text) ?? [];
  }
  const countedIn = (all: Values) => countedValues({ fields: all, receivedAt: '' }, field.name, follow);
  return { name, field, isPath: true, valuesIn, countedIn };
}

export function attributesNamed(names: readonly string[], fields: readonly Field[]): Attribute[] {
  return [...new Set(names)].flatMap((name) => attributeNamed(name, fields) ?? []);
}

/** The names in a list from the address. A quoted step may hold a comma. */
export function namesIn(list: string): string[] {
  return list.match(/(?:"(?:[^"\\]|\\.)*"|[^,"])+/gs) ?? [];
}

export function isSearchable({ field }: Attribute): boolean {
  return field.type !== 'NON_INDEXED_STRING';
}

export function canBeFacet(attribute: Attribute): boolean {
  return isSearchable(attribute) && attribute.field.type !== 'DATETIME';
}
