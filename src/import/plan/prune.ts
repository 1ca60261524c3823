import { addMember, isObject, type Json, type JsonObject } from '../formats/json-value.js';
import { LINE_KEY } from '../shapes/shape.js';

/**
 * A record without the paths that the user left out, which must not reach the log in `raw` either. The text of its
 * line goes too, since it holds the same values. The record itself comes back if it has none of them.
 */
export function pruned(record: JsonObject, isIgnored: (path: string) => boolean): JsonObject {
  let changed = false;

  function prune(value: Json, above: string): Json {
    if (Array.isArray(value)) return value.map((item) => prune(item, above));
    if (!isObject(value)) return value;
    const kept: JsonObject = {};
    for (const [key, member] of Object.entries(value)) {
      if (isIgnored(above + key)) changed = true;
      else addMember(kept, key, prune(member, `${above}${key}.`));
    }
    return kept;
  }

  const { [LINE_KEY]: _line, ...kept } = prune(record, '') as JsonObject;
  return changed ? kept : record;
}
