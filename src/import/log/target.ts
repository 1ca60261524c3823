import { hasCode } from '../../client/failure.js';
import {
  CreateMissingLogDocument,
  ImportAddFieldsDocument,
  ImportEndDocument,
  ImportTargetDocument,
  type ImportTargetQuery,
} from '../../client/generated/graphql.js';
import type { Client } from './download.js';
import { AuditError, quote } from '../../errors.js';
import { OUTCOME, RAW } from '../names.js';
import { planImport, type Plan, type Route, stampOf } from '../plan/plan.js';
import type { Survey } from '../plan/survey.js';
import { LIMITS } from '../../limits.js';
import { SYSTEM_LOG, DEFAULT_LOG } from '../../names.js';
import type { Field } from '../../query/fields.js';
import { nearestField } from '../../query/hints/suggest.js';
import { listOf } from '../../wording.js';
import type { ImportOptions } from '../options.js';
import { isAdmin } from './permissions.js';

/** A log to import into, and who asks. `log` is null if it is yet to be made. */
export type Target = ImportTargetQuery & { readonly name: string };

/** The server may close a connection that lay idle while a large input was sorted. */
const RETRY = { retries: 2 };

export async function findTarget(client: Client, name: string): Promise<Target> {
  return { name, ...(await client.request(ImportTargetDocument, { log: name }, RETRY)) };
}

/** With no `--log`, input that does not fit the default log goes to the `fallback`, which is named after it. */
export function settleTarget(
  first: Target,
  fallback: Target | undefined,
  survey: Survey,
  { flags, notice }: { flags: ImportOptions; notice: (text: string) => void },
): { target: Target; plan: Plan } {
  const planFor = (one: Target): Plan =>
    planImport(survey, one.log?.fields, flags.receiveNow ?? false, isAdmin(one));
  let target = first;
  let plan = planFor(target);
  const [lacking, sparse] = [refused(plan, flags), sparselyFilled(plan, survey)];
  if (fallback && lacking.length + sparse.length > 0) {
    const why =
      lacking.length > 0 ? `has no field for ${pathsOf(lacking)}` : `requires ${sparse[0]} in each event`;
    target = fallback;
    plan = planFor(target);
    notice(
      `The log "default" ${why}, so these events are for the log ${quote(target.name)}. Choose one with --log.`,
    );
  }
  requireFit(target, plan, flags);
  return { target, plan };
}

/** How many events a log has had. It is 0 for one that is yet to be made. */
export async function sizeOf(client: Client, name: string): Promise<number> {
  return (await client.request(ImportEndDocument, { log: name }, RETRY)).log?.checkpoint.size ?? 0;
}

/** Makes the log with these fields, or adds those that it lacks. Another import may be doing the same. */
export async function addFields(client: Client, target: Target, wanted: readonly Field[]): Promise<void> {
  const fields = lackingFrom(target, wanted);
  if (fields.length === 0) return;
  try {
    // A file's records are evidence, and are stored as they are.
    const input = { name: target.name, fields, timeField: stampOf(fields)?.name, redact: null };
    if (!target.log) return void (await client.request(CreateMissingLogDocument, { input }, RETRY));
  } catch (error) {
    if (!hasCode(error, 'CONFLICT')) throw error;
  }
  await client.request(ImportAddFieldsDocument, { log: target.name, fields }, RETRY);
}

export function lackingFrom({ log }: Target, wanted: readonly Field[]): Field[] {
  return wanted.filter(({ name }) => !log?.fields.some((field) => field.name === name));
}

/** `raw` and `outcome` are ours, not columns of the user's, so they are added unasked. */
function refused({ lacking }: Plan, { addFields }: ImportOptions): Route[] {
  const isOurs = ({ field, columns }: Route): boolean =>
    [RAW, OUTCOME].includes(field.name) && columns.every(({ pinned }) => pinned);
  return addFields ? [] : lacking.filter((route) => !isOurs(route));
}

/** The required fields that some record gives no value. */
function sparselyFilled({ routes, unfilled }: Plan, { records }: Survey): string[] {
  const sparse = routes.filter(
    ({ field, columns }) => field.required && columns.reduce((sum, { count }) => sum + count, 0) < records,
  );
  return [...unfilled, ...sparse.map(({ field }) => field)].map(({ name }) => quote(name));
}

function requireFit({ name, log }: Target, plan: Plan, flags: ImportOptions): void {
  const lacking = refused(plan, flags);
  const newLog = 'Import into a new log with --log NAME.';
  const refusal = (problem: string, ...ways: string[]): Error =>
    new AuditError(
      'BAD_USER_INPUT',
      [`The log ${quote(name)} ${problem}. Nothing was imported.`, ...ways].join('\n  '),
    );
  if (lacking.length > 0) {
    const { field, columns } = lacking[0]!;
    const path = quote(columns[0]?.path ?? field.name);
    throw refusal(
      `has no field for ${pathsOf(lacking, 40)}`,
      'Add fields for them with --add-fields.',
      `Send one to a field that it has, with --map ${nearestField(field.name, log!.fields) ?? 'FIELD'}=${path}.`,
      `Leave one out with --ignore ${path}.`,
      newLog,
    );
  }
  const unfilled = plan.unfilled[0]?.name;
  if (unfilled) {
    throw refusal(
      `requires ${quote(unfilled)}, which no column fills`,
      `Name one with --map ${unfilled}=COLUMN.`,
      newLog,
    );
  }
  if (plan.fields.length > LIMITS.fields) {
    throw refusal(
      `would have ${plan.fields.length} fields, and may have ${LIMITS.fields}`,
      'Leave some out with --ignore.',
      newLog,
    );
  }
}

function pathsOf(routes: readonly Route[], most?: number): string {
  return listOf(
    routes.map(({ field, columns }) => quote(columns[0]?.path ?? field.name)),
    most,
  );
}

export function logNameFor(file: string): string {
  const stem = file.replace(/(\.[a-z]\w{0,5})?(\.gz)?$/i, '');
  const name = stem
    .toLowerCase()
    .match(/[a-z\d]+/g)
    ?.join('-')
    .slice(0, 63);
  return !name || name === DEFAULT_LOG || name === SYSTEM_LOG ? 'imported' : name;
}
