import { isObject, type JsonObject } from './json-value.js';
import { isStandardName, squash, timeRank } from '../names.js';
import { shapeOf } from '../shapes/shapes.js';

const LIST_NAME = /(records|events|items|data|value|results|logs|entries|rows|hits|activities)$/;
const DEEPEST_LIST = 3;
const KNOWN_SHAPE = 10;

/**
 * The keys that lead to a wrapper's list of records, or undefined if the object is a record itself. Records
 * hold lists too, so the list's items must look more like events than the object does. An object that is
 * `alone` in its file is more likely a wrapper than one among many.
 */
export function recordsPath(object: JsonObject, alone: boolean): string[] | undefined {
  if (Array.isArray(object.resourceLogs)) return ['resourceLogs'];
  if (shapeOf(object)) return undefined;
  const own = likeness(object);
  const onlyKey = Object.keys(object).length === 1;
  let best: { path: string[]; score: number } | undefined;
  for (const { path, list } of listsIn(object, [])) {
    const named = LIST_NAME.test(squash(path.at(-1)!));
    if (!named && !(list.length > 0 && (alone || onlyKey))) continue;
    const likely = alone && list.length > 0 ? (named ? 2 : 0) + (list.length > 1 ? 0.5 : 0) : 0;
    const bare = onlyKey || (list.length === 0 && alone) ? 0.5 : 0;
    const score = likeness(list[0] ?? {}) + likely + bare;
    if (score > (best?.score ?? own)) best = { path, score };
  }
  return best?.path;
}

/** Whether an object holds records under their ids, as some databases export them. */
export function isKeyedById(object: JsonObject): boolean {
  const values = Object.values(object);
  return values.length > 1 && values.every((value) => isObject(value) && likeness(value) > 2);
}

function* listsIn(object: JsonObject, above: string[]): Generator<{ path: string[]; list: JsonObject[] }> {
  for (const [key, value] of Object.entries(object)) {
    const path = [...above, key];
    if (Array.isArray(value) && (value.length === 0 || value.some(isObject))) {
      yield { path, list: value.filter(isObject) };
    } else if (isObject(value) && path.length < DEEPEST_LIST) {
      yield* listsIn(value, path);
    }
  }
}

/** A time, an actor and an action count double, because the answers of APIs have a status and a message too. */
function likeness(object: JsonObject): number {
  const names = Object.keys(object).map(squash);
  const weigh = (name: string): number =>
    timeRank(name) >= 0 || name === 'actor' || name === 'action' ? 2 : isStandardName(name) ? 1 : 0;
  return names.reduce((sum, name) => sum + weigh(name), shapeOf(object) ? KNOWN_SHAPE : 0);
}
