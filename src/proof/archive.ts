// An archive is a chain of exports with proofs, called objects. The statement that ends each one names the one before it.
// An object that was sent again may have been cut anew, so two can name the same one, and their events can overlap.
import type { ExportScope } from './export-statement.js';

export type ArchiveLink = NonNullable<ExportScope['archive']>;

/** What was found in one object that has been verified by itself. */
export interface ArchiveObject {
  readonly file: string;
  /** The SHA-256 of its text, in hex. */
  readonly hash: string;
  readonly lastPosition: number;
  readonly link: ArchiveLink;
}

/** A place before which an archive is not whole. */
export interface Break {
  /** The archive goes on from this position. */
  readonly from: number;
  readonly problem: string;
}

const HASH_LENGTH = 32;
const POSITION_DIGITS = 12;
const NAME = /\d{12,}-\d{12,}-([0-9a-f]{32})\.ndjson/;

/** Keys sort in log order. Two with other events or proofs differ, so no object ever replaces another. */
export function objectKey(day: string, first: number, last: number, hash: string): string {
  const positions = [first, last].map((position) => String(position).padStart(POSITION_DIGITS, '0'));
  return `${day.replaceAll('-', '/')}/${positions.join('-')}-${hash.slice(0, HASH_LENGTH)}.ndjson.gz`;
}

export function isObjectName(file: string): boolean {
  return NAME.test(file);
}

/** In log order. Objects are known by their text, whatever their files are called. */
export function breaksIn(objects: readonly ArchiveObject[]): Break[] {
  const byHash = new Map(objects.map((object) => [object.hash.slice(0, HASH_LENGTH), object]));

  function problemBefore({ file, link: { previous, from } }: ArchiveObject): string | undefined {
    if (previous === null) return undefined;
    const before = byHash.get(NAME.exec(previous)?.[1] ?? '');
    if (!before) return `The object ${previous} is missing or altered. ${file} names it as the one before.`;
    if (from <= before.lastPosition + 1) return undefined;
    const which = `${before.lastPosition + 1} to ${from - 1}`;
    return `Positions ${which} were never archived: they expired first, or the forwarder was moved past them.`;
  }

  return objects
    .flatMap((object) => {
      const problem = problemBefore(object);
      return problem === undefined ? [] : [{ from: object.link.from, problem }];
    })
    .sort((a, b) => a.from - b.from);
}
