import { quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { FIELD_NAME, RECEIVED_AT, STANDARD_FIELDS, type Field } from '../../query/fields.js';
import { listOf, counted } from '../../wording.js';
import { inferredType, Kind, type Column } from './column.js';
import { OUTCOME, RAW, squash, TIMESTAMP } from '../names.js';
import { nameColumns } from './naming.js';
import type { Survey } from './survey.js';
import { findTimeColumns, type TimeColumns } from '../time/columns.js';

export interface Route {
  readonly field: Field;
  readonly columns: readonly Column[];
}

/** How the columns of the input become the fields of one log. */
export interface Plan {
  /** The log's fields once the input is in it. */
  readonly fields: readonly Field[];
  readonly routes: readonly Route[];
  /** The routes to fields that an existing log lacks. */
  readonly lacking: readonly Route[];
  /** The fields that the log requires and no column fills. */
  readonly unfilled: readonly Field[];
  readonly times: TimeColumns;
  /** Whether `raw` takes each whole record. */
  readonly keepsRecords: boolean;
  /** The input is an export of ours. */
  readonly isExport: boolean;
  /** Some paths get no field. */
  readonly hasRest: boolean;
  readonly notices: readonly string[];
}

export const NEW_TIMESTAMP: Field = { name: TIMESTAMP, type: 'DATETIME', required: false };
export const NEW_RAW: Field = { name: RAW, type: 'STRING', required: false };
const OPTIONAL_STANDARD = STANDARD_FIELDS.map((field): Field => ({ ...field, required: false }));

/** How many paths become fields when not all can. It leaves room for later files to add some. */
const COMMONEST = 100;

/** `existing` is undefined for a log that is yet to be made. */
export function planImport(
  survey: Survey,
  existing: readonly Field[] | undefined,
  receiveNow: boolean,
  mayAddFields = true,
): Plan {
  const notices: string[] = [];
  const filled = survey.columns.filter(({ count }) => count > 0);
  const received = filled.find(({ path }) => path === RECEIVED_AT);
  const isExport = isOwnExport(survey, received);
  const times = isExport
    ? { received: [received!], timestamp: [] }
    : findTimeColumns(survey, (text) => notices.push(text));
  const known = existing ?? (isExport ? [] : OPTIONAL_STANDARD);
  const find = (name: string): Field | undefined => known.find((field) => field.name === name);

  const timeColumns = [...times.received, ...times.timestamp, times.clock];
  // It gets its field even if no record fills it, so that a search may always ask for it.
  const outcome = survey.columns.find(({ pinned, path }) => pinned && path === OUTCOME);
  const hasPlace =
    !existing ||
    (find(OUTCOME)?.type.endsWith('STRING') ?? (mayAddFields && existing.length + 1 < LIMITS.fields));
  if (outcome && !hasPlace)
    notices.push(`The log has no text field ${quote(OUTCOME)}, and this import cannot add one.`);
  const others = survey.columns.filter((column) =>
    column === outcome ? hasPlace : column.count > 0 && !timeColumns.includes(column),
  );
  const hasShapes = survey.shapes.size > 0;
  const reserved = [...(times.timestamp.length > 0 ? [TIMESTAMP] : []), ...(hasShapes ? [RAW] : [])];
  const named = nameColumns(others, { fields: known, reserved, clashes: survey.clashes });
  const room = LIMITS.fields - (isExport ? 0 : STANDARD_FIELDS.length + 1);
  const rest = survey.overflows || named.size > room ? takeRest(named, find) : undefined;

  const routes = [...named].map(([name, columns]): Route => {
    const kinds = columns.reduce((all, column) => all & column.kinds, -1);
    const type =
      name === RAW || columns[0] === outcome
        ? 'STRING'
        : inferredType(kinds, isExport ? Kind.INSTANT : Kind.ZONED);
    return { field: find(name) ?? { name, type, required: false }, columns };
  });
  // A log that someone else laid out gets a `raw` only if part of a record would be lost without it.
  const needsRaw = hasShapes || rest !== undefined;
  const offersRaw =
    !isExport && !named.has(RAW) && (!existing || find(RAW)?.type.endsWith('STRING') === true);
  const keepsRecords = !survey.ignoresRaw && (needsRaw || offersRaw);
  if (keepsRecords) routes.push({ field: find(RAW) ?? NEW_RAW, columns: [] });

  routes.unshift(
    ...timeRoutes(
      times,
      known.filter(({ name }) => !named.has(name)),
      named.has(TIMESTAMP),
      receiveNow,
    ),
  );

  const added = routes.filter(({ field }) => !find(field.name));
  const fields = [...known, ...added.map(({ field }) => field)];
  if (!existing && isExport) {
    const absent = OPTIONAL_STANDARD.filter(({ name }) => !fields.some((field) => field.name === name));
    fields.push(...absent.slice(0, LIMITS.fields - fields.length));
  }
  const unfilled = known.filter((field) => field.required && !routes.some((route) => route.field === field));
  notices.push(...renamings(routes), ...(isExport ? [] : numbersAsText(added)));
  if (survey.hasProofs)
    notices.push('The proofs were left out: they hold only for the log that was exported.');
  if (rest && keepsRecords) {
    const paths = survey.overflows ? 'the thousands of other paths' : counted(rest.length, 'other path');
    notices.push(
      `The commonest and shallowest paths became fields. ${quote(RAW)} keeps the whole record, with ${paths}.`,
    );
  }
  if (find(RAW)?.type === 'NON_INDEXED_STRING' && routes.some(({ field }) => field.name === RAW)) {
    notices.push(
      `The log's ${quote(RAW)} is non-indexed, so no search finds what only it holds. An ADMIN can change that with the makeSearchable mutation.`,
    );
  }
  return {
    fields,
    routes,
    lacking: existing ? added : [],
    unfilled,
    times,
    keepsRecords,
    isExport,
    hasRest: rest !== undefined,
    notices,
  };
}

/** The field that holds when an event happened, if there is one. */
export function stampOf(fields: readonly Field[]): Field | undefined {
  return fields.find(({ name, type }) => name === TIMESTAMP && type === 'DATETIME');
}

/** Our own export comes back exactly: no name is respelt, no time is looked for, and no text becomes a time. */
function isOwnExport(survey: Survey, received: Column | undefined): boolean {
  return (
    !survey.untyped &&
    received?.count === survey.records &&
    (received.kinds & Kind.INSTANT) !== 0 &&
    survey.columns.every(({ path, pinned }) => !pinned && FIELD_NAME.test(path))
  );
}

/** A log of custom fields may keep the time under the column's own name, or only as `received_at`. */
function timeRoutes(
  { received, timestamp: columns }: TimeColumns,
  free: readonly Field[],
  stampIsTaken: boolean,
  receiveNow: boolean,
): Route[] {
  const stamp = free.find(({ name }) => name === TIMESTAMP);
  const own = free.find(
    (field) => field !== stamp && columns[0] && squash(field.name) === squash(columns[0].path),
  );
  const wanted =
    columns.length > 0
      ? stamp || (!own && (receiveNow || received.length > 0))
      : receiveNow && received.length > 0;
  const fields = wanted && !stampIsTaken ? [stamp ?? NEW_TIMESTAMP] : [];
  return [...fields, ...(own ? [own] : [])].map((field) => ({ field, columns }));
}

/** Removes from `named` the columns that get no field. */
function takeRest(named: Map<string, Column[]>, find: (name: string) => Field | undefined): Column[] {
  const worth = (columns: readonly Column[]): number =>
    columns[0]!.pinned
      ? Number.MAX_SAFE_INTEGER
      : columns.reduce((sum, { count, depth }) => sum + count / (1 + depth), 0);
  const ranked = [...named].sort(([, a], [, b]) => worth(b) - worth(a));
  const left = ranked.filter(([name], rank) => name === RAW || (rank >= COMMONEST && !find(name)));
  for (const [name] of left) named.delete(name);
  return left.flatMap(([, columns]) => columns);
}

function numbersAsText(added: readonly Route[]): string[] {
  const names = added
    .filter(
      ({ field, columns }) =>
        field.type === 'STRING' && columns.some(({ numbers, count }) => numbers > 0 && numbers * 2 >= count),
    )
    .map(({ field }) => field.name);
  const why = 'Not all of their numbers are plain integers, so these fields are text';
  return names.length > 0 ? [`${why}: ${listOf(names)}.`] : [];
}

function renamings(routes: readonly Route[]): string[] {
  const renamed = routes.flatMap(({ field, columns }) =>
    columns
      .filter(
        ({ path, pinned }) => !pinned && field.name !== TIMESTAMP && squash(path) !== squash(field.name),
      )
      .map(({ path }) => `${quote(path)} as ${field.name}`),
  );
  return renamed.length > 0
    ? [`Some columns needed another name: ${listOf(renamed)}. Choose names with --map.`]
    : [];
}
