import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { RECEIVED_AT, type Field } from '../../query/fields.js';
import type { Column } from './column.js';
import { freeName, squash } from '../names.js';

export interface NamingOptions {
  /** The fields that a header may match whatever its case and spacing. */
  readonly fields: readonly Field[];
  /** Names that are spoken for. */
  readonly reserved: readonly string[];
  readonly clashes: ReadonlySet<string>;
}

/** Gives each column a field. Two spellings of a name share one, unless some record has both. */
export function nameColumns(columns: readonly Column[], options: NamingOptions): Map<string, Column[]> {
  const { fields, reserved, clashes } = options;
  const names = new Set(fields.map(({ name }) => name));
  const bySpelling = new Map(fields.map(({ name }) => [squash(name), name]));
  const wanted = ({ name, path, pinned }: Column): string =>
    pinned || names.has(name) ? name : (bySpelling.get(squash(path)) ?? (name || nameFromHash(path)));
  const kin = ({ name, path, pinned }: Column): string => squash(pinned ? name : path);
  const claim = (column: Column): number =>
    column.pinned ? 0 : column.path === wanted(column) ? 1 : 2 + column.depth;

  const named = new Map<string, Column[]>();
  const taken = new Set([RECEIVED_AT, ...reserved, ...columns.map(wanted)]);
  for (const column of columns.toSorted((a, b) => claim(a) - claim(b))) {
    const name = wanted(column);
    const holders = named.get(name);
    const holder = holders?.[0];
    if (holder && (column.pinned || (kin(holder) === kin(column) && !clashes.has(kin(column))))) {
      holders.push(column);
    } else {
      const free = holder || name === RECEIVED_AT || reserved.includes(name) ? freeName(name, taken) : name;
      named.set(free, [column]);
      taken.add(free);
    }
  }
  return new Map([...named].sort(([, a], [, b]) => a[0]!.id - b[0]!.id));
}

/** Not its place in the row, which the next file may change. */
function nameFromHash(path: string): string {
  return `column_${bytesToHex(sha256(utf8ToBytes(squash(path) || path))).slice(0, 4)}`;
}
