import { isObject, type JsonObject } from '../formats/json-value.js';
import { fieldNameOf, isStandardName, squash } from '../names.js';
import type { Shape } from './shape.js';
import { FIRST_SHAPES, shapeOf } from './shapes.js';

/** A log with this many fields for a record's own keys was laid out for such records. */
const MIN_OWN_FIELDS = 3;

/**
 * Finds each record's shape, unless the log keeps records of that shape as plain columns, as one does that was filled
 * before the shape was known. Its searches then go on working, and its events are still recognised.
 */
export function createShapeFinder(
  fields: ReadonlySet<string>,
  notice: (text: string) => void,
): (record: JsonObject) => Shape | undefined {
  const isPlain = new Map<Shape, boolean>(FIRST_SHAPES.map((shape) => [shape, false]));

  return (record) => {
    const shape = shapeOf(record);
    if (!shape) return undefined;
    if (!isPlain.has(shape)) {
      const own = [...pathsIn(record, '')].filter((path) => !isStandardName(squash(path))).map(fieldNameOf);
      const found = own.filter((name) => fields.has(name)).length;
      isPlain.set(shape, found >= MIN_OWN_FIELDS && found * 3 >= own.length);
      if (isPlain.get(shape)) {
        notice(
          `The log has fields for the keys of these records (${shape.name}), so those are filled. A new log would get the standard fields.`,
        );
      }
    }
    return isPlain.get(shape) ? undefined : shape;
  };
}

function* pathsIn(object: JsonObject, above: string): Generator<string> {
  for (const [key, value] of Object.entries(object)) {
    if (isObject(value)) yield* pathsIn(value, `${above}${key}.`);
    else if (value !== null && value !== '') yield above + key;
  }
}
