import { useMemo } from 'react';
import { type Field, valueOf } from '../../query/fields.js';
import { navigate, useAddress } from '../search/address.js';
import type { Row } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { browserStorage } from '../storage.js';

const USUAL = ['status', 'actor', 'action', 'target', 'message'];
const CHARACTER_PX = 7.2;
const PADDING_PX = 20;

export const TIME_PX = 186;

/** The address's columns, or else this browser's last choice for the log, or else the usual ones. */
export function useColumns(log: Log): Field[] {
  const listed = useAddress().columns || browserStorage.get(`columns.${log.name}`) || '';
  return useMemo(() => columnsOf(log, listed), [log, listed]);
}

function columnsOf(log: Log, listed: string): Field[] {
  const named = (names: readonly string[]) =>
    [...new Set(names)].flatMap((name) => log.fields.filter((field) => field.name === name));
  const chosen = named(listed.split(','));
  if (chosen.length > 0) return chosen;
  const usual = named(USUAL);
  if (usual.length >= 3) return usual;
  const others = log.fields.filter(
    (field) => field.type !== 'NON_INDEXED_STRING' && field.name !== 'timestamp' && !usual.includes(field),
  );
  const picked = [...others.slice(0, USUAL.length - usual.length), ...usual];
  return picked.length > 0 ? picked : log.fields.slice(0, 1);
}

/** No columns means the usual ones. */
export function setColumns(log: Log, columns: readonly Field[]): void {
  const names = columns.map(({ name }) => name).join(',');
  browserStorage.set(`columns.${log.name}`, names || null);
  navigate({ columns: names }, { replace: true });
}

/** The column that takes the width which is left, and leads each row on a phone. */
export function mainColumn(columns: readonly Field[]): Field | undefined {
  return columns.find(({ name }) => name === 'message') ?? columns.at(-1);
}

/** Wide enough for nine values in ten, within reason. */
export function fittedWidth({ name, type }: Field, sample: readonly Row[]): number {
  if (type === 'DATETIME') return TIME_PX;
  const lengths = sample
    .flatMap(({ fields }) => valueOf(fields, name)?.toString().length ?? [])
    .sort((a, b) => a - b);
  const characters = Math.max(
    (lengths[Math.floor(lengths.length * 0.9)] ?? 0) + (name === 'status' ? 2 : 0),
    name.length,
  );
  return Math.round(Math.min(characters, 30) * CHARACTER_PX + PADDING_PX);
}

export function charactersIn(width: number): number {
  return Math.floor((width - PADDING_PX) / CHARACTER_PX);
}
