import { z } from 'zod';
import { quote } from '../errors.js';
import { LIMITS } from '../limits.js';
import { invalid, pointer, type FieldError } from './errors.js';

export const MAX_RESULTS = 10_000;
const MAX_EVENTS = 1000;
const MAX_ERRORS = 100;

/** The SDKs differ on how they leave a member out: some send null, or empty text. */
function optional<Type extends z.ZodType>(type: Type): z.ZodType<z.output<Type> | undefined> {
  return z.preprocess((value) => (value === null || value === '' ? undefined : value), type.optional());
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const text = optional(z.string());
const flag = optional(z.boolean());
const object = z.custom<Record<string, unknown>>(isObject, 'Expected an object');
const format = optional(z.enum(['csv', 'json']));
const limit = optional(z.int().min(0).max(LIMITS.page));
const signedEvent = { event: object, signature: text, public_key: text };
const common = { config_id: text };
/** `return_context` asks for what decrypts redacted values. Nothing is redacted, so it changes nothing. */
const reading = { ...common, return_context: flag };
const range = {
  start: text,
  end: text,
  order: optional(z.enum(['asc', 'desc'])),
  order_by: text,
  verbose: flag,
};

// An unknown member is refused: a misspelt `search_restriction` must not widen a search unnoticed.
export const LOG = z.strictObject({ ...common, ...signedEvent, verbose: flag, prev_root: text });
export const LOG_BULK = z.strictObject({
  ...common,
  // The length is checked first, so that a huge list is not walked.
  events: z
    .array(z.any())
    .min(1)
    .max(MAX_EVENTS)
    .pipe(z.array(z.strictObject(signedEvent))),
  verbose: flag,
});
export const SEARCH = z.strictObject({
  ...reading,
  ...range,
  query: text,
  limit,
  max_results: optional(z.int().min(1).max(MAX_RESULTS)),
  search_restriction: object.nullish(),
});
export const RESULTS = z.strictObject({
  ...reading,
  id: z.string(),
  limit,
  offset: optional(z.int().min(0)),
  assert_search_restriction: object.nullish(),
});
export const ROOT = z.strictObject({ ...common, tree_size: optional(z.int().min(0)) });
export const EXPORT = z.strictObject({ ...common, ...range, format });
export const DOWNLOAD = z.strictObject({
  ...reading,
  result_id: text,
  request_id: text,
  format,
  assert_search_restriction: object.nullish(),
});

export type SentEvent = z.output<typeof LOG_BULK>['events'][number];
export type Format = NonNullable<z.output<typeof format>>;

export function readRequest<Schema extends z.ZodType>(schema: Schema, body: unknown): z.output<Schema> {
  const { data, error } = schema.safeParse(body, { reportInput: true });
  if (!error) return data;
  throw invalid(error.issues.slice(0, MAX_ERRORS).flatMap(fieldErrorsOf));
}

const WRONG_TYPE: Readonly<Record<string, string>> = {
  string: 'InvalidString',
  number: 'InvalidInteger',
  int: 'InvalidInteger',
  boolean: 'InvalidBool',
  array: 'InvalidArray',
};

function fieldErrorsOf(issue: z.core.$ZodIssue): FieldError[] {
  const source = pointer(issue.path);
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.slice(0, 10).map((key) => ({
      code: 'UnexpectedProperty',
      detail: `This request takes no ${quote(key)}. Check its spelling, or leave it out.`,
      source: pointer([...issue.path, key.slice(0, 80)]),
    }));
  }
  if (issue.input === undefined) return [{ code: 'FieldRequired', detail: 'This is required.', source }];
  return [{ code: codeOf(issue), detail: `${issue.message}.`, source }];
}

function codeOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'too_big') return issue.origin === 'array' ? 'AboveMaxItems' : 'IsTooBig';
  if (issue.code === 'too_small') return issue.origin === 'array' ? 'BelowMinItems' : 'IsTooSmall';
  if (issue.code === 'invalid_value') return 'NotEnumMember';
  return (issue.code === 'invalid_type' && WRONG_TYPE[issue.expected]) || 'InvalidObject';
}
