import { isObject, type Json } from '../formats/json-value.js';
import { squash } from '../names.js';

/** Follows a path such as `user.groups.0`. A key may hold dots itself, as the headers of a flattened table do. */
export function lookup(value: Json | undefined, path: string): Json | undefined {
  if (!isObject(value) && !Array.isArray(value)) return undefined;
  const members = value as Record<string, Json>;
  if (Object.hasOwn(members, path)) return members[path];
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const key = path.slice(0, dot);
    const found = Object.hasOwn(members, key) ? lookup(members[key], path.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The value at the first of the paths that has one. */
export function firstOf(value: Json, ...paths: string[]): Json | undefined {
  for (const path of paths) {
    const found = lookup(value, path);
    if (found != null && found !== '') return found;
  }
  return undefined;
}

/** Whether a path that a user typed names this one, or an object that holds it, however it is spelt. */
export function covers(typed: string, path: string): boolean {
  const parts = path.split('.');
  return parts.some((_, i) => squash(parts.slice(0, i + 1).join('')) === squash(typed));
}
