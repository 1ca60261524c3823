// What a term on a path means.
import { containing, fitting } from '../containing.js';
import type { AtPath, Filter, LeafTest } from '../filter.js';
import { fold } from '../fold.js';
import { isInNetwork } from '../network.js';
import { spend, type Steps, VALUE } from '../steps.js';
import { compareDecimals, NUMBER, parseDecimal } from './decimal.js';
import type { JsonDocument, JsonNode } from './document.js';
import { follower, type Leaf, leavesOf } from './path.js';
import { readingOf } from './reading.js';

/** Of following a path over one character, in the units of `spend`. */
export const PATH_COST = 8;
const ORDERS = { '<': [-1], '<=': [-1, 0], '>=': [0, 1], '>': [1] };

export function leafPathMatcher(steps: readonly string[], test: LeafTest): (text: string) => boolean {
  const [follow, passes] = [follower(steps), leavesMatcher(test)];
  if (asksForPresence(test)) return (text) => readingOf(text).leaves(follow, false) !== undefined;
  return (text) => passes(readingOf(text).leaves(follow, test.operator === ':'));
}

/** Brackets hold many terms for many elements, so they are tested in steps. */
export function elementMatcher(term: AtPath): (text: string) => Steps<boolean> {
  const meets = nodeMatcher(term);
  return function* (text) {
    const document = readingOf(text).exact;
    return document !== undefined && (yield* meets(document, document.root, text.length));
  };
}

/** `size` is about the length of the node's text. */
type NodeMatcher = (document: JsonDocument, node: JsonNode, size: number) => Steps<boolean>;

function nodeMatcher(filter: Filter<AtPath>): NodeMatcher {
  if (filter.kind === 'not') {
    const meets = nodeMatcher(filter.filter);
    return function* (...given) {
      return !(yield* meets(...given));
    };
  }
  if (filter.kind !== 'path') {
    const [parts, deciding] = [filter.filters.map(nodeMatcher), filter.kind === 'or'];
    return function* (...given) {
      for (const meets of parts) if ((yield* meets(...given)) === deciding) return deciding;
      return !deciding;
    };
  }

  const { steps, test } = filter;
  const follow = follower(steps);
  if (test.operator !== '[') {
    const passes = leavesMatcher(test);
    return function* (document, node, size) {
      if (spend(PATH_COST * (VALUE + size))) yield;
      const reached = follow(node);
      return asksForPresence(test)
        ? reached.length > 0
        : passes(leavesOf(document, reached, test.operator === ':'));
    };
  }
  const meets = nodeMatcher(test.filter);
  return function* (document, node, size) {
    if (spend(PATH_COST * (VALUE + size))) yield;
    for (const element of elementsOf(follow(node)))
      if (yield* meets(document, element, sizeOf(element))) return true;
    return false;
  };
}

/** What these nodes are or list, through lists of lists. One of them may lie inside another. */
function* elementsOf(nodes: JsonNode[]): Generator<JsonNode> {
  const seen = new Set<JsonNode>();
  for (let node = nodes.pop(); node !== undefined; node = nodes.pop()) {
    if (!Array.isArray(node)) yield node;
    else if (!seen.has(node)) for (const child of (seen.add(node), node)) nodes.push(child);
  }
}

function sizeOf(root: JsonNode): number {
  let size = 0;
  for (let waiting = [root], node; (node = waiting.pop()) !== undefined;) {
    size += typeof node === 'string' ? node.length + 3 : 4;
    if (typeof node === 'object' && node !== null)
      for (const child of Object.values(node)) waiting.push(child);
  }
  return size;
}

function asksForPresence(test: LeafTest): boolean {
  return test.operator === ':' && test.text === '';
}

function leavesMatcher(test: LeafTest): (leaves: Leaf[] | undefined) => boolean {
  const matches = leafMatcher(test);
  return (leaves) => leaves?.some(matches) ?? false;
}

function leafMatcher(test: LeafTest): (leaf: Leaf) => boolean {
  if (test.operator === '<<') return ({ text }) => isInNetwork(text, test.network);
  const seen = test.ignoreCase ? fold : String;
  if (test.operator === ':' || test.operator === '~') {
    const holds = (test.operator === ':' ? containing : fitting)(test.text);
    return ({ text }) => holds(seen(text));
  }

  const wanted = parseDecimal(test.text);
  const [spelt, rounded] = [test.text, Number(test.text)];
  function order(leaf: Leaf): number {
    const { text } = leaf;
    if (!wanted) return NaN;
    leaf.rounded ??= leaf.isNumber || NUMBER.test(text) ? Number(text) : NaN;
    // Rounding keeps two numbers' order, unless it makes them equal.
    if (leaf.rounded !== rounded) return Math.sign(leaf.rounded - rounded);
    return text === spelt ? 0 : Math.sign(compareDecimals(parseDecimal(text)!, wanted));
  }
  if (test.operator === '=') {
    return (leaf) => (leaf.isNumber ? order(leaf) === 0 : seen(leaf.text) === test.text);
  }
  const orders = ORDERS[test.operator];
  return (leaf) => orders.includes(order(leaf));
}
