import { type Clue, networkClues, pathClues } from '../../query/clues.js';
import type { AtPath, Condition, Contains, EqualsFolded, InNetwork, Pattern } from '../../query/filter.js';
import { isAscii } from '../../query/fold.js';
import { IPV4, MAX_ADDRESS_LENGTH } from '../../query/network.js';
import { join, raw, type Sql, sql } from '../db/sql.js';

/**
 * SQL can neither parse JSON without failing nor fold case in every locale. So a condition comes in two forms: one
 * that holds for every match, and one that holds only for matches. The matcher decides the events between them.
 */
export type Bound = 'maybe' | 'surely';

export type TextCondition = Contains | EqualsFolded | Pattern | InNetwork | AtPath;

const SHORT_ESCAPED = /["\\/\b\f\n\r\t]/;
const MAX_LISTED_ESCAPES = 40;
const MAX_WILDCARDS = 32;
const EXPONENT = '[0-9][eE][+-]{0,1}[0-9]+[[:space:]]*[],}]';

/** A condition on any one of some text columns. They have the collation "C", so `lower` changes only ASCII. */
export function textCondition(
  condition: TextCondition,
  columns: readonly string[],
  bound: Bound,
  usesPatterns: boolean,
): Sql {
  if (condition.kind === 'contains') return neverNull(contains(condition, columns, bound, usesPatterns));
  const [column] = columns as [string];
  switch (condition.kind) {
    case 'equalsFolded': {
      const equal = sql`lower(${raw(column)}) = ANY(${condition.values.filter(isAscii)}::text[])`;
      return any(bound === 'surely' ? [equal] : [equal, raw(beyondAscii(column))]);
    }
    case 'pattern':
      return fits(condition, column, bound);
    case 'network':
      return inNetwork(condition, column, bound);
    case 'path':
      return bound === 'surely'
        ? sql`false`
        : all([raw(opensJson(column)), ...hasClues(pathClues(condition), column, usesPatterns)]);
  }
}

/** How many characters SQL may compare with each character of a value, to test a condition. */
export function soughtLength(condition: Condition): number {
  const clues =
    condition.kind === 'path'
      ? pathClues(condition).flat()
      : condition.kind === 'contains' || condition.kind === 'pattern'
        ? [condition]
        : [];
  return clues.reduce((sum, { text }) => sum + text.length + 1, 1);
}

export function all(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? sql`true` : join(conditions, ' AND ', '(', ')');
}

export function any(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? sql`false` : join(conditions, ' OR ', '(', ')');
}

/** `AND` goes on after a null, which any absent field gives, and stops after false. */
function neverNull(condition: Sql): Sql {
  return sql`(${condition} IS TRUE)`;
}

function contains(clue: Clue, columns: readonly string[], bound: Bound, usesPatterns: boolean): Sql {
  const { text, ignoreCase } = clue;
  if (text === '' || columns.length === 0) return any(columns.map((column) => raw(`${column} IS NOT NULL`)));
  const pattern = `%${forLike(text)}%`;
  const compared = !ignoreCase ? columns : isAscii(text) ? columns.map((column) => `lower(${column})`) : [];
  const stored = compared.map((column) => sql`${raw(column)} LIKE ${pattern}`);
  if (bound === 'surely') return any(stored);
  const unfolded = ignoreCase ? columns.map((column) => raw(beyondAscii(column))) : [];
  return any([...stored, ...unfolded, escaped(clue, columns, usesPatterns)]);
}

function fits({ text, ignoreCase }: Pattern, column: string, bound: Bound): Sql {
  // PostgreSQL recurses at each wildcard, so a pattern with many is left to the matcher.
  const parts = text.split('*').map(forLike);
  if (parts.length > MAX_WILDCARDS) return bound === 'surely' ? sql`false` : raw(`${column} IS NOT NULL`);
  const like = sql`${raw(ignoreCase ? `lower(${column})` : column)} LIKE ${parts.join('%')}`;
  if (!ignoreCase) return like;
  return any([...(isAscii(text) ? [like] : []), ...(bound === 'maybe' ? [raw(beyondAscii(column))] : [])]);
}

function forLike(text: string): string {
  return text.replace(/[\\%_]/g, '\\$&');
}

/** Whether JSON in the columns has an escape that may stand for a character of the text. The cheap tests come first. */
function escaped({ text, ignoreCase }: Clue, columns: readonly string[], usesPatterns: boolean): Sql {
  const escape = escapeIn(text);
  const some = raw(
    `(${columns.map((column) => `${opensJson(column)} AND ${column} LIKE ${escape}`).join(' OR ')})`,
  );
  const units = [...new Set(text.split(''))];
  if (ignoreCase || !usesPatterns || units.length > MAX_LISTED_ESCAPES) return some;
  const pattern = `\\\\(${units.flatMap(escapesOf).join('|')})`;
  return all([neverNull(some), sql`${raw(`concat_ws(chr(1), ${columns.join(',')})`)} ~* ${pattern}`]);
}

/** A pattern for the escapes that could hide a character of the text. */
function escapeIn(text: string): string {
  return SHORT_ESCAPED.test(text) ? String.raw`E'%\\\\%'` : String.raw`E'%\\\\u%'`;
}

/** What may follow the backslash, as regular expressions. U+0000 and lone surrogates are decoded as in events. */
function escapesOf(unit: string): string[] {
  const long = `u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  if (unit === '\u2400') return [long, 'u0000'];
  if (unit === '\ufffd') return [long, 'ud'];
  if (!SHORT_ESCAPED.test(unit)) return [long];
  return [long, unit === '\\' ? '\\\\' : JSON.stringify(unit).at(-2)!];
}

function hasClues(clues: readonly Clue[][], column: string, usesPatterns: boolean): Sql[] {
  const has = (clue: Clue): Sql[] => [
    contains(clue, [column], 'maybe', usesPatterns),
    ...(clue.isNumber ? [sql`${raw(column)} ~ ${EXPONENT}`] : []),
  ];
  // The matcher parses a record once for all terms, which beats a regular expression or `lower` for each.
  const isCheap = (clue: Clue): boolean => !clue.isNumber && !clue.ignoreCase;
  return clues
    .filter((choices) => usesPatterns || choices.every(isCheap))
    .map((choices) => any(choices.flatMap(has)));
}

/** A dotted address is safe to cast. One with a colon has a port or is IPv6, and is left to the matcher. */
function inNetwork({ network }: InNetwork, name: string, bound: Bound): Sql {
  const column = raw(name);
  const isShort = sql`octet_length(${column}) <= ${raw(`${MAX_ADDRESS_LENGTH}`)}`;
  const withColon = bound === 'maybe' ? [sql`${column} LIKE '%:%'`] : [];
  if (network.bytes.length !== 4) return all([isShort, any(withColon)]);
  const dotted = sql`
    CASE WHEN ${column} ~ ${`^${IPV4}$`}
    THEN ${column}::inet <<= ${`${network.bytes.join('.')}/${network.bits}`}::text::inet END`;
  const likely = networkClues(network).map((choices) =>
    any(choices.map(({ text }) => sql`lower(${column}) LIKE ${`%${text}%`}`)),
  );
  return all([isShort, ...likely, any([...withColon, dotted])]);
}

function opensJson(column: string): string {
  return `ascii(${column}) IN (91, 123)`;
}

function beyondAscii(column: string): string {
  return `octet_length(${column}) > length(${column})`;
}
