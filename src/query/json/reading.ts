import { fold } from '../fold.js';
import { documentOf, escapedStrings, heldJson, type JsonDocument, type JsonNode } from './document.js';
import { type Follower, type Leaf, leavesOf } from './path.js';

/** A stored string in the forms that terms test. Each is worked out when it is first needed. */
export class Reading {
  #decoded: string[] | undefined;
  #folded: string[] | undefined;
  #json: { root: JsonNode | undefined } | undefined;
  #exact: JsonDocument | undefined;
  #last: { key: string; deep: boolean; leaves: Leaf[] | undefined } | undefined;

  constructor(readonly text: string) {}

  get decoded(): readonly string[] {
    return (this.#decoded ??= escapedStrings(this.text));
  }

  /** The text, and then its decoded strings. */
  get folded(): readonly string[] {
    return (this.#folded ??= [this.text, ...this.decoded].map(fold));
  }

  get json(): JsonNode | undefined {
    return (this.#json ??= { root: heldJson(this.text) }).root;
  }

  /** Its JSON with every digit of its numbers. That takes a second parse, which most paths never need. */
  get exact(): JsonDocument | undefined {
    return this.json === undefined ? undefined : (this.#exact ??= documentOf(this.text));
  }

  /** The leaves that a path leads to, or undefined if it leads nowhere. */
  leaves(follow: Follower, deep: boolean): Leaf[] | undefined {
    const { key } = follow;
    if (this.#last?.key !== key || this.#last.deep !== deep)
      this.#last = { key, deep, leaves: this.#find(follow, deep) };
    return this.#last.leaves;
  }

  #find(follow: Follower, deep: boolean): Leaf[] | undefined {
    const reached = this.json === undefined ? [] : follow(this.#exact?.root ?? this.json);
    if (reached.length === 0) return undefined;
    if (this.#exact) return leavesOf(this.#exact, reached, deep);
    const leaves = leavesOf({ numbers: [] }, reached, deep);
    return leaves.some((leaf) => leaf.isNumber)
      ? leavesOf(this.exact!, follow(this.exact!.root), deep)
      : leaves;
  }
}

const REMEMBERED = 12;
/** Parsed, a text can take thirty times its length. */
const REMEMBERED_LENGTH = 1024 * 1024;
const recent: Reading[] = [];
let recentLength = 0;

/** The terms of a query test the same few values in turn, and share the work here. */
export function readingOf(text: string): Reading {
  const known = recent.find((reading) => reading.text === text);
  if (known) return known;
  recentLength += text.length;
  while (recent.length >= (recentLength > REMEMBERED_LENGTH ? 1 : REMEMBERED))
    recentLength -= recent.pop()!.text.length;
  recent.unshift(new Reading(text));
  return recent[0]!;
}
