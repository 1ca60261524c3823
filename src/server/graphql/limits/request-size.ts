import { type DocumentNode, visit } from 'graphql';
import type { GraphQLParams } from 'graphql-yoga';

const BYTES_A_NODE = 400;
const BYTES_A_VALUE = 80;
/** A usual document is shared among its subscriptions, and is not charged to each. */
const USUAL_NODES = 200;

const nodeCounts = new WeakMap<DocumentNode, number>();

/** About how much memory a parsed request holds, given the length of its text. */
export function requestBytesOf(length: number, document: DocumentNode, params: GraphQLParams): number {
  if (!nodeCounts.has(document)) {
    let nodes = 0;
    visit(document, { enter: () => void (nodes += 1) });
    nodeCounts.set(document, nodes);
  }
  const nodes = Math.max(0, nodeCounts.get(document)! - USUAL_NODES);
  return 2 * length + BYTES_A_NODE * nodes + BYTES_A_VALUE * valuesIn(params);
}

function valuesIn(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce<number>((sum, member) => sum + valuesIn(member), 1);
}
