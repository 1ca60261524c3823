import { quote } from '../errors.js';
import type { Field } from './fields.js';
import { type Bound, foreignParts } from './foreign.js';
import { valueMatcher } from './match.js';
import { parseNetwork } from './network.js';
import { integerFieldsFor, INVISIBLE, keywordLike } from './notices.js';
import { printOperand, printValue } from './print.js';
import { nearestField } from './suggest.js';
import { type Span, splitPath, type Token, tokenize } from './tokens.js';

/** Another query that the writer of one may have meant. It keeps every term. */
export interface Rewrite {
  readonly query: string;
  readonly reason: string;
}

/** What the caller's own events hold. */
export interface Contents {
  values(field: string): Promise<readonly string[]>;
  paths(field: string): Promise<readonly string[]>;
}

type Edit = Span & { readonly text: string };

const MAX_PASSES = 3;
const MAX_LISTED_VALUES = 200;
const NEAREST_PATHS = 3;

/** The likeliest come first. Some may not be valid queries, and none is known to have matches. */
export async function* rewritesOf(
  given: string,
  fields: readonly Field[],
  contents: Contents,
): AsyncGenerator<Rewrite> {
  const query = await inOurSyntax(given, fields, contents);
  const lead = query === given ? '' : "The query uses another system's syntax. ";
  if (lead) yield { query, reason: `${lead}This is how it is written here.` };

  const tokens = tokenize(query, fields);
  const slips = tokens.flatMap((token, i) => slipIn(token, tokens[i - 1]) ?? []);
  if (slips.length > 0) {
    const reason =
      'A wildcard, a single quote, a lower-case keyword or an invisible character was read as text.';
    yield { query: edited(query, slips), reason: lead + reason };
  }
  for (const token of tokens) {
    const instead = (text: string, reason: string): Rewrite => ({
      query: edited(query, [{ ...token, text }]),
      reason: lead + reason,
    });
    for (const name of integerFieldsFor(token, fields)) {
      yield instead(
        `${name}=${token.text}`,
        `${token.text} is in the integer field ${quote(name)}, which a bare value does not search.`,
      );
    }
    if (
      token.kind === 'value' &&
      token.field === undefined &&
      token.text.includes('/') &&
      parseNetwork(token.text)
    ) {
      for (const { name } of addressFieldsFirst(fields)) {
        yield instead(`${name}<<${token.text}`, `The field ${quote(name)} has addresses in this network.`);
      }
    }
    if (token.kind === 'field' && token.text.includes('.')) {
      for (const path of await nearestPaths(token.text, contents)) {
        yield instead(path, `The path ${quote(path)} is near to ${quote(token.text)}.`);
      }
    }
  }
}

/** One respelling can uncover another, as in `@status:>=400`. */
async function inOurSyntax(given: string, fields: readonly Field[], contents: Contents): Promise<string> {
  let query = given;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const edits: Edit[] = [];
    for (const { spelling, ...span } of foreignParts(query, tokenize(query, fields), fields)) {
      const text =
        typeof spelling === 'string' ? spelling : listed(spelling, await contents.values(spelling.field));
      if (text !== undefined) edits.push({ ...span, text });
    }
    if (edits.length === 0) break;
    query = edited(query, edits);
  }
  return query;
}

/** A text field cannot be compared, but those of its values that are numbers within the bounds can be listed. */
function listed(
  { field, bounds }: { field: string; bounds: readonly Bound[] },
  values: readonly string[],
): string | undefined {
  const tests = bounds.map(([operator, text]) =>
    valueMatcher({ kind: 'path', field, steps: [], test: { operator, text } }),
  );
  const within = values.filter((value) => tests.every((test) => test(JSON.stringify([value])))).sort();
  if (within.length === 0 || within.length > MAX_LISTED_VALUES) return undefined;
  return `${field}=(${within.map(printOperand).join(' OR ')})`;
}

function slipIn(token: Token, previous: Token | undefined): Edit | undefined {
  if (token.kind !== 'value') return undefined;
  const isOperand = previous?.kind === 'operator';
  const keyword = token.quotes || isOperand ? undefined : keywordLike(token.text);
  if (keyword) return { ...token, text: keyword };

  const visible = token.text.replace(INVISIBLE, '');
  const text = token.quotes ? visible : visible.replace(/^'(.+)'$/, '$1').replace(/^\*{1,2}|\*{1,2}$/g, '');
  if (text === token.text || (text === '' && !isOperand)) return undefined;
  // `actor=Den*` asks for a part of the value.
  const asksForPart = isOperand && previous.text === '=' && !token.quotes && visible.includes('*');
  return asksForPart
    ? { start: previous.start, end: token.end, text: `:${printOperand(text)}` }
    : { ...token, text: (isOperand ? printOperand : printValue)(text) };
}

function addressFieldsFirst(fields: readonly Field[]): Field[] {
  const rank = ({ name }: Field): number => (/source|ip|addr|host/.test(name) ? 0 : 1);
  return fields.filter(({ type }) => type === 'STRING').sort((a, b) => rank(a) - rank(b));
}

async function nearestPaths(path: string, contents: Contents): Promise<string[]> {
  const field = splitPath(path)[0]!;
  const stepsOf = (whole: string): string => whole.slice(field.length + 1);
  const known = await contents.paths(field);
  if (known.includes(path)) return [];
  let others = known.map((other) => ({ name: stepsOf(other) }));
  const nearest: string[] = [];
  while (nearest.length < NEAREST_PATHS) {
    const found = nearestField(stepsOf(path), others);
    if (found === undefined) break;
    nearest.push(`${field}.${found}`);
    others = others.filter(({ name }) => name !== found);
  }
  return nearest;
}

/** The edits are in order, and do not overlap. */
function edited(query: string, edits: readonly Edit[]): string {
  return edits.reduceRight(
    (rest, { start, end, text }) => rest.slice(0, start) + text + rest.slice(end),
    query,
  );
}
