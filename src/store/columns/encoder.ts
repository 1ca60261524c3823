import type { Value } from '../../query/fields.js';
import { isAscii } from '../../query/fold.js';
import { LONG_TEXT } from '../../query/steps.js';
import { escapedStrings } from '../../query/json/document.js';
import { type Kind, KINDS, packCodes, packSummary } from './format.js';
import { templateOf } from './templates.js';
import { IN_VARIABLE, TrigramCollector } from './trigrams.js';

export interface EncodedColumn {
  readonly kind: Kind;
  readonly summary: Buffer;
  readonly codes: Buffer;
}

/** The most that one column's dictionary may hold. */
export interface Room {
  readonly entries: number;
  readonly characters: number;
}

/** Codes one field of a segment: by its values while they fit, then by their templates, then only as present. */
export class ColumnEncoder {
  #kind: Kind = KINDS.values;
  #entries = new Map<string, number>();
  #characters = 0;
  #bounds: [Value, Value] | undefined;
  readonly #codes: Uint16Array;
  readonly #trigrams = new TrigramCollector();
  readonly #noteVariable = (value: string, from: number, to: number): void =>
    this.#trigrams.addAscii(value, from, to, IN_VARIABLE);

  constructor(
    size: number,
    private readonly room: Room,
    private readonly isText: boolean,
  ) {
    this.#codes = new Uint16Array(size);
  }

  add(row: number, given: Value): void {
    if (!this.isText) {
      const bounds = (this.#bounds ??= [given, given]);
      if (given < bounds[0]) bounds[0] = given;
      if (given > bounds[1]) bounds[1] = given;
    }
    const value = String(given);
    const known = this.#kind === KINDS.values ? this.#entries.get(value) : undefined;
    if (known !== undefined) return void (this.#codes[row] = known);
    if (value.length > LONG_TEXT && (!isAscii(value) || value.includes('\\'))) this.#trigrams.giveUp();
    else if (this.isText) {
      this.#trigrams.add(value);
      for (const decoded of escapedStrings(value)) this.#trigrams.add(decoded);
    }
    this.#codes[row] = this.#codeOf(value);
    while (this.#entries.size > this.room.entries || this.#characters > this.room.characters) this.#coarsen();
  }

  /** Undefined if no event has the field. */
  async finish(): Promise<EncodedColumn | undefined> {
    if (this.#entries.size === 0) return undefined;
    const summary = await packSummary(
      this.isText ? { trigrams: this.#trigrams.finish() } : { bounds: this.#bounds },
    );
    return { kind: this.#kind, summary, codes: await packCodes([...this.#entries.keys()], this.#codes) };
  }

  #codeOf(value: string): number {
    let entry = this.#kind === KINDS.values ? value : '';
    if (this.#kind === KINDS.templates) entry = templateOf(value, this.#noteVariable);
    let code = this.#entries.get(entry);
    if (code === undefined) {
      this.#entries.set(entry, (code = this.#entries.size + 1));
      this.#characters += entry.length;
    }
    return code;
  }

  #coarsen(): void {
    const entries = [...this.#entries.keys()];
    this.#kind = this.#kind === KINDS.values && this.isText ? KINDS.templates : KINDS.presence;
    [this.#entries, this.#characters] = [new Map(), 0];
    const recoded = [0, ...entries.map((entry) => this.#codeOf(entry))];
    for (let row = 0; row < this.#codes.length; row++) this.#codes[row] = recoded[this.#codes[row]!]!;
  }
}
