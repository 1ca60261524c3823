import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { FIELD_NAME } from '../query/fields.js';
import type { Scope } from './caller.js';
import { SCOPES, unrestrictable } from './scopes.js';

/** Null stands for a claim that is absent. */
type ClaimValue = string | number | boolean | null;

/** What an outside JWT may do. Of a list of rules, the first that fits decides. */
export interface JwtRule {
  /** From a claim to the values of which it must have one. Left out: the rule fits every token. */
  readonly when?: Readonly<Record<string, ClaimValue | readonly ClaimValue[]>> | undefined;
  readonly scopes: readonly Scope[];
  /** From a field to the claim that holds its value. A rule has either this or `unrestricted: true`. */
  readonly restrict?: Readonly<Record<string, string>> | undefined;
  readonly unrestricted?: boolean | undefined;
  /** Left out: every log. */
  readonly logs?: readonly string[] | undefined;
}

const WHEN = '"when" must map claims to a value or a list of values, such as {"role": ["admin", "owner"]}';
const SCOPE_LIST = `"scopes" must list one or more of ${SCOPES.join(', ')}`;
const RESTRICT =
  '"restrict" must map fields, by their names in the log, to claims, such as {"tenant_id": "org_id"}';
const LOGS = '"logs" must list one or more names of logs';

const claimValue = z.union([z.string(), z.number(), z.boolean(), z.null()]);

const rule = z
  .strictObject(
    {
      when: z
        .record(z.string(), z.union([claimValue, z.array(claimValue).min(1, WHEN)], WHEN), WHEN)
        .optional(),
      scopes: z.array(z.enum(SCOPES, SCOPE_LIST), SCOPE_LIST).min(1, SCOPE_LIST),
      restrict: z
        .record(z.string().regex(FIELD_NAME), z.string(RESTRICT).min(1, RESTRICT), RESTRICT)
        .refine((claims) => Object.keys(claims).length > 0, RESTRICT)
        .optional(),
      unrestricted: z.boolean('"unrestricted" must be true or false').optional(),
      logs: z.array(z.string(LOGS).min(1, LOGS), LOGS).min(1, LOGS).optional(),
    },
    {
      error: (issue) =>
        issue.code === 'unrecognized_keys'
          ? `"${issue.keys[0]}" is none of when, scopes, restrict, unrestricted and logs`
          : 'it must be an object',
    },
  )
  .refine(
    ({ restrict, unrestricted }) => restrict || unrestricted,
    'it needs "restrict", or "unrestricted": true to allow every event',
  )
  .refine(
    ({ restrict, unrestricted }) => !(restrict && unrestricted),
    'it has both "restrict" and "unrestricted"',
  )
  .refine(
    ({ restrict, scopes }) => !(restrict && unrestrictable(scopes)),
    'METRICS and ADMIN cannot be restricted',
  );

/** The setting: a list of rules, its JSON, or the path of a file that holds it. Messages follow its name. */
export const jwtRulesSetting: z.ZodType<JwtRule[]> = z.unknown().transform((given, context) => {
  const refuse = (message: string): never => {
    context.addIssue({ code: 'custom', message });
    return z.NEVER;
  };
  let list = given;
  try {
    if (typeof given === 'string') list = parseRules(given);
  } catch (error) {
    return refuse((error as Error).message);
  }
  if (!Array.isArray(list) || list.length === 0) return refuse('must be a list of one or more rules');

  return list.map((item, index) => {
    const { data, error } = rule.safeParse(item);
    return data ?? refuse(`has a mistake in rule ${index + 1}: ${error.issues[0]!.message}`);
  });
});

function parseRules(given: string): unknown {
  const inline = /^\s*[[{]/.test(given);
  let text = given;
  try {
    if (!inline) text = readFileSync(given, 'utf8');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`must be a JSON list of rules, or a file that can be read (${code})`, { cause });
  }
  try {
    // Trimming also takes off the byte order mark that Windows editors write.
    return JSON.parse(text.trim());
  } catch (cause) {
    const what = inline ? 'is not JSON' : 'names a file that is not JSON';
    const place = /at position \d+/.exec((cause as Error).message)?.[0];
    throw new Error(place ? `${what}: see the text ${place}` : what, { cause });
  }
}
