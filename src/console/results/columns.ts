import { useMemo } from 'react';
import { hostOptions } from '../embed/appearance.js';
import { useChosenNames } from '../search/chosen-names.js';
import { type Attribute, attributesNamed, isSearchable, namesIn } from '../search/paths.js';
import type { Row } from '../search/use-results.js';
import type { Log } from '../session/logs.js';

const USUAL = ['outcome', 'status', 'actor', 'action', 'target', 'message'];
/** A log with few of those gets others of its fields, up to this many columns. */
const FILLED_TO = 5;
/** Their values get a coloured dot. */
export const RESULT_FIELDS = ['outcome', 'status'];
const CHARACTER_PX = 7.2;
const PADDING_PX = 20;

export const TIME_PX = 186;

/** The reader's columns, or else the host's, or else the usual ones. */
export function useColumns(log: Log): Attribute[] {
  const listed = useChosenNames('columns', log);
  const hosts = hostOptions.use().columns;
  return useMemo(() => {
    const lists = [namesIn(listed), hosts ?? []].map((names) => attributesNamed(names, log.fields));
    return lists.find((columns) => columns.length > 0) ?? usualColumns(log);
  }, [log, listed, hosts]);
}

function usualColumns({ fields }: Log): Attribute[] {
  const usual = attributesNamed(USUAL, fields);
  if (usual.length >= 3) return usual;
  const all = attributesNamed(
    fields.map(({ name }) => name),
    fields,
  );
  const others = all.filter((one) => isSearchable(one) && !['timestamp', 'raw', ...USUAL].includes(one.name));
  const picked = [...others.slice(0, FILLED_TO - usual.length), ...usual];
  return picked.length > 0 ? picked : all.slice(0, 1);
}

export function cellText(column: Attribute, { fields }: Row): string {
  return column.valuesIn(fields, true).reverse().join(', ');
}

/** The column that takes the width which is left, and leads each row on a phone. */
export function mainColumn(columns: readonly Attribute[]): Attribute | undefined {
  return columns.find(({ name }) => name === 'message') ?? columns.at(-1);
}

/** Wide enough for nine values in ten, within reason. */
export function fittedWidth(column: Attribute, heading: string, sample: readonly Row[]): number {
  if (column.field.type === 'DATETIME') return TIME_PX;
  const lengths = sample.flatMap((row) => cellText(column, row).length || []).sort((a, b) => a - b);
  const characters = Math.max(
    (lengths[Math.floor(lengths.length * 0.9)] ?? 0) + (RESULT_FIELDS.includes(column.name) ? 2 : 0),
    heading.length + (column.field.private ? 'private '.length : 0),
  );
  return Math.round(Math.min(characters, 30) * CHARACTER_PX + PADDING_PX);
}

export function charactersIn(width: number): number {
  return Math.floor((width - PADDING_PX) / CHARACTER_PX);
}
