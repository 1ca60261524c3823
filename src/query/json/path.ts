import { storable } from '../text.js';
import type { JsonDocument, JsonNode } from './document.js';

/** A string, number, `true`, `false` or `null`. A number's text is as it is spelt. */
export interface Leaf {
  readonly text: string;
  readonly isNumber: boolean;
  /** The nearest double to the number that it spells, or NaN. Whoever needs it first works it out. */
  rounded?: number | undefined;
}

/** Gives what a path reaches in a value. */
export interface Follower {
  (root: JsonNode): JsonNode[];
  /** The same for two followers of one path. */
  readonly key: string;
}

export const MAX_PATH_STEPS = 256;
/** No path of this length has too many steps. */
const MAX_LISTED_PATH_LENGTH = 2 * MAX_PATH_STEPS;
export const MAX_LISTED_PATHS = 20_000;
const PLAIN_STEPS = /^[\p{L}\p{M}\p{N}_-]+(?:\.[\p{L}\p{M}\p{N}_-]+)*$/u;

export function isIndex(step: string): boolean {
  return /^\d+$/.test(step);
}

/**
 * Each node is visited once, with all the places in the path that may come next there, as the bits of a number. A
 * key may spell several steps, and a step may have dots, so both are cut at their dots. Nothing here recurses, since
 * events choose how deep their values nest.
 */
export function follower(steps: readonly string[]): Follower {
  /** The places at which each part of a key, or each index of a list, leads on. */
  const places = new Map<string | number, bigint>();
  let [end, boundaries] = [1n, 0n];
  for (const step of steps) {
    if (isIndex(step)) places.set(Number(step), (places.get(Number(step)) ?? 0n) | end);
    for (const part of step.split('.')) {
      places.set(part, (places.get(part) ?? 0n) | end);
      end <<= 1n;
    }
    boundaries |= end;
  }

  function after(open: bigint, part: string | number): bigint {
    const leading = places.get(part);
    return leading === undefined ? 0n : (open & leading) << 1n;
  }

  function follow(root: JsonNode): JsonNode[] {
    const reached: JsonNode[] = [];
    const waiting: [JsonNode[] | Record<string, JsonNode>, bigint][] = [];
    function visit(node: JsonNode, open: bigint): void {
      if (open >= end) reached.push(node);
      if (typeof node === 'object' && node !== null && open !== 0n && open !== end)
        waiting.push([node, open]);
    }

    visit(root, 1n);
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const [node, all] = next;
      const open = all >= end ? all - end : all;
      if (Array.isArray(node))
        node.forEach((element, i) => visit(element, places.has(i) ? open | after(open, i) : open));
      else {
        for (const key in node) {
          const text = storable(key);
          const onward = text.includes('.') ? text.split('.').reduce(after, open) : after(open, text);
          if (onward !== 0n) visit(node[key]!, onward & boundaries);
        }
      }
    }
    return reached;
  }
  return Object.assign(follow, { key: JSON.stringify(steps) });
}

/** The leaves that these nodes are or list. With `deep`, those in objects too. */
export function leavesOf(
  { numbers }: Pick<JsonDocument, 'numbers'>,
  nodes: readonly JsonNode[],
  deep: boolean,
): Leaf[] {
  const leaves: Leaf[] = [];
  // One of the nodes may lie inside another.
  const seen = new Set<JsonNode>();
  const waiting = [...nodes];
  for (let node = waiting.pop(); node !== undefined; node = waiting.pop()) {
    if (typeof node === 'number') leaves.push({ text: numbers[node]!, isNumber: true, rounded: undefined });
    else if (typeof node !== 'object' || node === null)
      leaves.push({ text: storable(String(node)), isNumber: false, rounded: undefined });
    else if ((deep || Array.isArray(node)) && !seen.has(node)) {
      seen.add(node);
      for (const child of Array.isArray(node) ? node : Object.values(node)) waiting.push(child);
    }
  }
  return leaves;
}

/** The paths to a value's leaves and to its empty lists and objects, spelt as a query takes them. */
export function pathsIn(field: string, root: JsonNode, wanted?: (end: JsonNode) => boolean): Set<string> {
  const paths = new Set<string>();
  const waiting: [JsonNode, string][] = [[root, field]];
  for (let next = waiting.pop(); next && paths.size < MAX_LISTED_PATHS; next = waiting.pop()) {
    const [node, path] = next;
    if (path.length > MAX_LISTED_PATH_LENGTH) continue;
    const before = waiting.length;
    if (Array.isArray(node)) for (const child of node) waiting.push([child, path]);
    else if (typeof node === 'object')
      for (const key in node) waiting.push([node[key]!, `${path}.${printKey(key)}`]);
    if (waiting.length === before && path !== field && (wanted?.(node) ?? true)) paths.add(path);
  }
  return paths;
}

/** The step, or run of steps, that names a key. */
export function printKey(key: string): string {
  return PLAIN_STEPS.test(key) ? key : `"${storable(key).replace(/["\\]/g, '\\$&')}"`;
}
