import { storable } from '../text.js';
import type { JsonDocument, JsonNode } from './document.js';

/** A string, number, `true`, `false` or `null`. A number's text is as it is spelt. */
export interface Leaf {
  readonly text: string;
  readonly isNumber: boolean;
}

/** Gives what a path reaches in a value. */
export type Follower = (root: JsonNode) => JsonNode[];

export const MAX_PATH_STEPS = 256;
/** No path of this length has too many steps. */
const MAX_LISTED_PATH_LENGTH = 2 * MAX_PATH_STEPS;
const PLAIN_STEPS = /^[\p{L}\p{M}\p{N}_-]+(?:\.[\p{L}\p{M}\p{N}_-]+)*$/u;

export function isIndex(step: string): boolean {
  return /^\d+$/.test(step);
}

/**
 * Each node is visited once, with all the steps that may come next there. Nothing here recurses, since events choose
 * how deep their values nest.
 */
export function follower(steps: readonly string[]): Follower {
  const indexes = steps.map((step) => (isIndex(step) ? Number(step) : -1));
  const joined = `${steps.join('.')}.`;
  const offsets = [0];
  for (const step of steps) offsets.push(offsets.at(-1)! + step.length + 1);

  /** The step that comes after the run of steps which spells a key, or -1. */
  function after(step: number, key: string): number {
    const end = offsets[step]! + key.length;
    return joined[end] === '.' && joined.startsWith(storable(key), offsets[step])
      ? offsets.indexOf(end + 1)
      : -1;
  }

  return (root) => {
    const reached: JsonNode[] = [];
    const waiting: [JsonNode, number[]][] = [[root, [0]]];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const [node, states] = next;
      const open = states.filter((step) => step < steps.length);
      if (open.length < states.length) reached.push(node);
      if (open.length === 0 || typeof node !== 'object' || node === null) continue;
      if (Array.isArray(node)) {
        node.forEach((element, i) => {
          const picked = open.filter((step) => indexes[step] === i).map((step) => step + 1);
          waiting.push([element, picked.length > 0 ? [...new Set([...open, ...picked])] : open]);
        });
        continue;
      }
      for (const key in node) {
        let onward: number[] | undefined;
        for (const step of open) {
          const following = after(step, key);
          if (following >= 0) (onward ??= []).push(following);
        }
        if (onward) waiting.push([node[key]!, onward]);
      }
    }
    return reached;
  };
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
    if (typeof node === 'number') leaves.push({ text: numbers[node]!, isNumber: true });
    else if (typeof node !== 'object' || node === null)
      leaves.push({ text: storable(String(node)), isNumber: false });
    else if ((deep || Array.isArray(node)) && !seen.has(node)) {
      seen.add(node);
      for (const child of Object.values(node)) waiting.push(child);
    }
  }
  return leaves;
}

/** The paths to a value's leaves and to its empty lists and objects, spelt as a query takes them. */
export function pathsIn(field: string, root: JsonNode, wanted?: (end: JsonNode) => boolean): Set<string> {
  const paths = new Set<string>();
  const waiting: [JsonNode, string][] = [[root, field]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, path] = next;
    if (path.length > MAX_LISTED_PATH_LENGTH) continue;
    const children = typeof node === 'object' && node !== null ? Object.entries(node) : [];
    if (children.length === 0 && path !== field && (wanted?.(node) ?? true)) paths.add(path);
    for (const [key, child] of children)
      waiting.push([child, Array.isArray(node) ? path : `${path}.${printKey(key)}`]);
  }
  return paths;
}

/** The step, or run of steps, that names a key. */
export function printKey(key: string): string {
  return PLAIN_STEPS.test(key) ? key : `"${storable(key).replace(/["\\]/g, '\\$&')}"`;
}
