// Gives a table of groups every match once: from the columns where they have it, and otherwise from its event.
import { AuditError } from '../../../errors.js';
import { RECEIVED_AT } from '../../../query/fields.js';
import { follower } from '../../../query/json/path.js';
import { LONG_TEXT } from '../../../query/steps.js';
import { timeOf } from '../../../query/time-field.js';
import { toMicros } from '../../../query/time.js';
import { valuesIn } from '../../../query/values-in.js';
import type { Codes } from '../../columns/format.js';
import type { Group } from '../../columns/read/groups.js';
import { MAX_ROWS, type Rows, without } from '../../columns/rows.js';
import { DETAIL } from '../../columns/tables.js';
import { textsOf } from '../../columns/texts.js';
import type { StoredField } from '../../events/layout.js';
import { type StoredEvent, weightOf } from '../../events/rows.js';
import { MatchSet } from '../match-set.js';
import { eachBatch, type Finder } from '../matches.js';
import { eventsAt } from '../values.js';
import { Coded, type GroupTable } from './table.js';

/** A field, or a path into one. */
export interface Subject {
  readonly field: StoredField;
  readonly steps: readonly string[];
}

export interface Grouping {
  readonly by: readonly Subject[];
  readonly distinct?: Subject | undefined;
  /** What the first and last times go by. Left out: they are not wanted. */
  readonly time?: StoredField | undefined;
}

export interface Pass extends Grouping {
  readonly table: GroupTable;
  /** Is told of each few matches that have been added, and says whether there is room for more. */
  hasRoom(added: number): boolean;
}

/** An event is in a group for each combination of its values. It may have this many, or as many as it has values. */
const MAX_COMBINATIONS = 10_000;
/** While a row group has at most this many combinations of codes, each is looked up only once. */
const MAX_REMEMBERED = 4 * MAX_ROWS;

const groupByRow = new Int32Array(MAX_ROWS);
const remembered = new Int32Array(MAX_REMEMBERED);

/** Only a field's own values are in the columns. */
export function isInColumns({ by, distinct }: Grouping): boolean {
  return [...by, ...(distinct ? [distinct] : [])].every(
    ({ field, steps }) => steps.length === 0 && field.name !== RECEIVED_AT,
  );
}

/** False if columns went meanwhile, which spoils the table. */
export async function addMatches(finder: Finder, pass: Pass, usesColumns: boolean): Promise<boolean> {
  const { by, distinct, time } = pass;
  const subjects = [...by, ...(distinct ? [distinct] : [])];
  const columns = [...subjects.map(({ field }) => field.name), time?.name ?? RECEIVED_AT];
  const rest = usesColumns ? await addColumns(finder, pass, subjects) : undefined;
  if (usesColumns && !rest) return false;

  const followers = subjects.map(({ steps }) => (steps.length > 0 ? follower(steps) : undefined));
  const batches = rest
    ? eventsAt(finder, rest, columns)
    : eachBatch((collector) => collector(finder), finder.selection, { columns });
  for await (const events of pass.hasRoom(0) ? batches : []) {
    for (const event of events) {
      const weight = weightOf(event);
      if (weight > LONG_TEXT || finder.reader.isDue(weight)) await finder.reader.giveWay();
      const lists = subjects.map(({ field }, i) => valuesIn(event, field.name, followers[i]));
      await addEvent(finder, pass, event, lists);
      if (!pass.hasRoom(1)) return true;
    }
  }
  return true;
}

/** Gives the matches that the columns do not have. */
async function addColumns(
  finder: Finder,
  pass: Pass,
  subjects: readonly Subject[],
): Promise<MatchSet | undefined> {
  const { log, range } = finder.selection;
  const fields = subjects.map(({ field }) => log.fields.indexOf(field));
  const timeField = pass.time ? log.fields.indexOf(pass.time) : -1;
  const unread = new MatchSet();

  async function add(group: Group, all: Rows): Promise<boolean> {
    if (!pass.hasRoom(0)) return true;
    let rows = all;
    for (const field of fields) {
      const [codes, { leftOut }] = [group.codes(field), group.dictionary(field)];
      if (leftOut !== 0) rows = rows.filter((row) => codes[row] !== leftOut);
    }
    const hasScale = timeField >= 0 && group.dictionary(timeField).scale !== undefined;
    const timeCodes = timeField >= 0 ? group.codes(timeField) : undefined;
    if (timeCodes && !hasScale) rows = rows.filter((row) => timeCodes[row] === 0);
    unread.addOffsets(group.segment.from, group.offsets(without(all, rows)));

    const values = await Promise.all(fields.map((field) => group.values(field, rows)));
    const times = hasScale ? await group.times(timeField) : new Float64Array();
    if (!times || values.includes(undefined)) return false;
    const coded = values.map((texts) => new Coded(texts!));
    addRows(
      pass,
      coded,
      fields.map((field) => group.codes(field)),
      rows,
    );

    const offsets = pass.time ? group.offsets(rows) : [];
    for (let i = 0; i < offsets.length; i++) {
      const [code, position] = [timeCodes?.[rows[i]!] ?? 0, group.segment.from + offsets[i]!];
      if (code === 0) pass.table.addReceived(groupByRow[i]!, position);
      else pass.table.addTime(groupByRow[i]!, position, times[code - 1]!);
    }
    return (pass.hasRoom(rows.length), true);
  }

  const read = timeField >= 0 ? [...fields, timeField] : fields;
  const missed = await finder.fold({ fields: read, detailIn: () => DETAIL.variables, add });
  if (missed && unread.size > 0) unread.addFrom(missed, range);
  return missed && (unread.size > 0 ? unread : missed);
}

/** It leaves each row's group in `groupByRow`. Group 0 takes the rows of other slices, and is never read. */
function addRows(
  { table, by, distinct }: Pass,
  coded: readonly Coded[],
  codes: readonly Codes[],
  rows: Rows,
): void {
  const keys = coded.slice(0, by.length);
  const combinations = keys.reduce((product, { ids }) => product * ids.length, 1);
  const remembers = combinations <= Math.min(MAX_REMEMBERED, 16 * rows.length);
  groupByRow.fill(0, 0, rows.length);
  if (remembers) {
    remembered.fill(-1, 0, combinations);
    for (const [n, { ids }] of keys.entries()) combine(codes[n]!, ids.length, rows);
  }
  const own = new Int32Array(keys.length);
  for (let i = 0; i < rows.length; i++) {
    const combination = groupByRow[i]!;
    let group = remembers ? remembered[combination]! : -1;
    if (group < 0) {
      for (let n = 0; n < own.length; n++) own[n] = codes[n]![rows[i]!]!;
      group = remembered[combination] = table.groupOf(keys, own);
    }
    groupByRow[i] = group;
    if (group === 0) continue;
    table.count(group);
    if (distinct) table.addDistinct(group, coded.at(-1)!, codes.at(-1)![rows[i]!]!);
  }
}

function combine(codes: Codes, base: number, rows: Rows): void {
  for (let i = 0; i < rows.length; i++) groupByRow[i] = groupByRow[i]! * base + codes[rows[i]!]!;
}

async function addEvent(
  { reader }: Finder,
  pass: Pass,
  event: StoredEvent,
  lists: readonly string[][],
): Promise<void> {
  const { table, by, time } = pass;
  const coded = lists.map((list) => new Coded(textsOf(list)));
  const [keys, distinct] = [coded.slice(0, by.length), lists[by.length] ?? []];
  const sizes = lists.map(({ length }) => Math.max(1, length));
  if (sizes.reduce((a, b) => a * b, 1) > Math.max(MAX_COMBINATIONS, ...sizes)) {
    const message = `The event at position ${event.position} has over ${MAX_COMBINATIONS} combinations of these values. Group by fewer paths that lead to lists.`;
    throw new AuditError('LIMIT_EXCEEDED', message);
  }
  const micros = time && Number(toMicros(timeOf(event, time.name)));
  const codes = keys.map((_, n) => Math.sign(lists[n]!.length));
  for (let n = 0; n >= 0;) {
    const group = table.groupOf(keys, codes);
    if (group !== 0) {
      table.count(group);
      if (micros !== undefined) table.addTime(group, event.position, micros);
      for (let code = 1; code <= distinct.length; code++) table.addDistinct(group, coded.at(-1)!, code);
    }
    // The next combination, as on an odometer.
    for (n = codes.length - 1; n >= 0 && codes[n] === lists[n]!.length; n--) codes[n] = Math.sign(codes[n]!);
    if (n >= 0) codes[n]!++;
    if (n >= 0 && reader.isDue(64 * (1 + distinct.length))) await reader.giveWay();
  }
}
