import type { parse } from 'csv-parse';
import type { parse as parseText } from 'csv-parse/sync';

// What Node and a browser each do in their own way. Only node/ may use Node's modules.

/** Where some whole lines lie in a scratch space. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

/** Lines that are written once and read in order, outside the heap if the platform allows. */
export interface Scratch {
  /** The line may hold no line feed. */
  add(line: string): void;
  /** Ends an extent: the lines that were added since the last one. */
  cut(): Extent;
  read(extent: Extent): Generator<string, void>;
  close(): void;
}

/** Decodes the next piece, or with none, what is left. A bad byte gives U+FFFD. */
export type Decoder = (bytes?: Uint8Array) => string;

export interface Hash {
  update(data: string | Uint8Array): void;
  hex(): string;
}

export interface Platform {
  createScratch(): Scratch;
  /** SHA-256, in hex. */
  hash(text: string): string;
  createHash(): Hash;
  /** Undefined for an encoding that it does not know. */
  decoderFor(encoding: string): Decoder | undefined;
  /** The library has one build for each platform. */
  readonly csv: { readonly parse: typeof parse; readonly parseText: typeof parseText };
}

export interface Source {
  readonly file: string;
  /** In bytes. It is 0 if it is not known, as for a pipe. */
  readonly size: number;
  /** Its bytes, with gzip undone. `onRead` hears of each piece of the source itself. */
  open(onRead: (length: number, piece: Uint8Array) => void): AsyncIterable<Uint8Array>;
}
