import { escapedStrings } from '../../query/json/document.js';
import { type Kind, KINDS, packCodes, packTrigrams } from './format.js';
import { templateOf } from './templates.js';
import { foldedBytes, IN_VARIABLE, TrigramCollector } from './trigrams.js';

export interface EncodedColumn {
  readonly kind: Kind;
  readonly trigrams: Buffer;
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
  readonly #codes: Uint16Array;
  readonly #trigrams = new TrigramCollector();

  constructor(
    size: number,
    private readonly room: Room,
    private readonly isText: boolean,
  ) {
    this.#codes = new Uint16Array(size);
  }

  add(row: number, value: string): void {
    const known = this.#kind === KINDS.values ? this.#entries.get(value) : undefined;
    if (known !== undefined) return void (this.#codes[row] = known);
    if (this.isText) for (const decoded of escapedStrings(value)) this.#noteText(decoded);
    const folded = this.isText ? this.#noteText(value) : undefined;
    this.#codes[row] = this.#codeOf(value, folded);
    while (this.#entries.size > this.room.entries || this.#characters > this.room.characters) this.#coarsen();
  }

  /** Undefined if no event has the field. */
  async finish(): Promise<EncodedColumn | undefined> {
    if (this.#entries.size === 0) return undefined;
    const trigrams = await packTrigrams(this.isText ? this.#trigrams.finish() : undefined);
    return { kind: this.#kind, trigrams, codes: await packCodes([...this.#entries.keys()], this.#codes) };
  }

  #noteText(text: string): Uint8Array {
    const folded = foldedBytes(text);
    this.#trigrams.add(folded, 0, folded.length);
    return folded;
  }

  #codeOf(value: string, folded?: Uint8Array): number {
    let entry = this.#kind === KINDS.values ? value : '';
    if (this.#kind === KINDS.templates) {
      const bytes = folded ?? foldedBytes(value);
      entry = templateOf(value, (from, to) => this.#trigrams.add(bytes, from, to, IN_VARIABLE));
    }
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
