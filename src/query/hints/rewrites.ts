import { AuditError } from '../../errors.js';
import type { Field } from '../fields.js';
import { type Bound, foreignParts } from './foreign.js';
import { valueMatcher } from '../match.js';
import { INVISIBLE, keywordLike } from './notices.js';
import { parse, type Syntax, type Term } from '../parse.js';
import { printOperand, printValue } from '../print.js';
import { bareEdits, type Contents, type Edit, namedEdits } from '../term-edits.js';
import { type Token, tokenize } from '../tokens.js';

/** Another query that the writer of one may have meant. It keeps every term. */
export interface Rewrite {
  readonly query: string;
  readonly reason: string;
  /** It says what was typed, in our syntax. If it has matches, no guess is needed. */
  readonly isRespelling?: true;
}

/** At either end of a value, where they ask for what `:` does anyway. */
const WILDCARDS = /^[*%]{1,2}|[*%]{1,2}$/g;
const MAX_PASSES = 3;
const MAX_LISTED_VALUES = 200;

/** The likeliest come first. Some may not be valid queries, and none is known to have matches. */
export async function* rewritesOf(
  given: string,
  fields: readonly Field[],
  contents: Contents,
): AsyncGenerator<Rewrite> {
  const query = await inOurSyntax(given, fields, contents);
  const lead = query === given ? '' : "The query uses another system's syntax. ";
  if (lead) yield { query, reason: `${lead}This is how it is written here.`, isRespelling: true };

  const tokens = tokenize(query, fields);
  const patterns = patternEdits(tokens);
  if (patterns.length > 0) {
    const reason = 'A * is a wildcard only after ~, where the pattern must fit the whole value.';
    yield { query: edited(query, patterns), reason: lead + reason, isRespelling: true };
  }
  const slips = tokens.flatMap((token, i) => slipIn(token, tokens[i - 1]) ?? []);
  if (slips.length > 0) {
    const reason =
      'A wildcard, a single quote, a lower-case keyword or an unseen character was read as text.';
    yield { query: edited(query, slips), reason: lead + reason };
  }
  const tried = new Set<string>();
  for (const term of wantedTerms(tokens)) {
    for await (const { reason, ...edit } of term.subject
      ? namedEdits(query, term.subject, term.value, fields, contents)
      : bareEdits(term.value, fields)) {
      const changed = edited(query, [edit]);
      // The values of a group share one field and operator.
      if (!tried.has(changed)) yield { query: changed, reason: lead + reason };
      tried.add(changed);
    }
  }
}

/** The terms that are not negated. To change one that is would find matches by ruling out less, as dropping it does. */
function wantedTerms(tokens: readonly Token[]): Term[] {
  function visit(syntax: Syntax, wanted: boolean): Term[] {
    if (syntax.kind === 'term') return wanted ? [syntax] : [];
    if (syntax.kind === 'element') return [];
    return syntax.kind === 'not'
      ? visit(syntax.part, !wanted)
      : syntax.parts.flatMap((part) => visit(part, wanted));
  }
  try {
    return visit(parse(tokens), true);
  } catch (error) {
    // A respelling need not parse.
    if (error instanceof AuditError) return [];
    throw error;
  }
}

/** One respelling can uncover another, as in `@status:>=400`. */
async function inOurSyntax(given: string, fields: readonly Field[], contents: Contents): Promise<string> {
  let query = given;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const edits: Edit[] = [];
    for (const { spelling, ...span } of foreignParts(query, tokenize(query, fields), fields)) {
      if (spelling === null) continue;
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

/** Turns the `:` or `=` before each value that has a star into `~`. */
function patternEdits(tokens: readonly Token[]): Edit[] {
  const operators = new Set<Token>();
  let operator: Token | undefined;
  for (const token of tokens) {
    if (token.kind === 'operator') operator = token;
    const isStarred = token.kind === 'value' && token.text.includes('*') && token.text !== '*';
    if (isStarred && operator && operator.field === token.field && ':='.includes(operator.text))
      operators.add(operator);
  }
  return [...operators].map(({ start, end }) => ({ start, end, text: '~' }));
}

function slipIn(token: Token, previous: Token | undefined): Edit | undefined {
  if (token.kind !== 'value') return undefined;
  const isOperand = previous?.kind === 'operator';
  if (isOperand && previous.text === '~') return undefined;
  const keyword = token.quotes || isOperand ? undefined : keywordLike(token.text);
  if (keyword) return { ...token, text: keyword };

  const visible = token.text.replace(INVISIBLE, '').replace(/\p{Space_Separator}/gu, ' ');
  const text = token.quotes ? visible : visible.replace(/^'(.+)'$/, '$1').replace(WILDCARDS, '');
  if (text === token.text || (text === '' && !isOperand)) return undefined;
  // `actor=Den*` asks for a part of the value.
  const asksForPart = isOperand && previous.text === '=' && !token.quotes && /[*%]/.test(visible);
  return asksForPart
    ? { start: previous.start, end: token.end, text: `:${printOperand(text)}` }
    : { ...token, text: (isOperand ? printOperand : printValue)(text) };
}

/** The edits are in order, and do not overlap. */
function edited(query: string, edits: readonly Edit[]): string {
  return edits.reduceRight(
    (rest, { start, end, text }) => rest.slice(0, start) + text + rest.slice(end),
    query,
  );
}
