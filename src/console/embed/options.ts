import { quote } from '../../errors.js';

export const COLORS = [
  'accent',
  'background',
  'text',
  'muted',
  'border',
  'good',
  'bad',
  'highlight',
] as const;

export const PARTS = [
  'logs',
  'saved',
  'export',
  'admin',
  'query',
  'range',
  'live',
  'restriction',
  'facets',
  'histogram',
  'columns',
  'context',
  'proof',
] as const;

export type Part = (typeof PARTS)[number];

interface FontFile {
  readonly family: string;
  readonly data: ArrayBuffer;
  readonly weight?: string;
}

/** How a page that frames the console wants it to look. */
export interface HostOptions {
  readonly theme?: 'light' | 'dark' | 'system';
  readonly colors?: Readonly<Partial<Record<(typeof COLORS)[number], string>>>;
  readonly font?: string;
  /** The frame may fetch no font from another origin, so the host hands over the bytes. */
  readonly fontFiles?: readonly FontFile[];
  readonly labels?: Readonly<Record<string, string>>;
  readonly columns?: readonly string[];
  readonly hide?: readonly Part[];
}

type Supports = (property: string, value: string) => boolean;
type Rule = readonly [expected: string, holds: (value: unknown) => boolean];

const isText = (value: unknown): value is string => typeof value === 'string';
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const oneOf = (choices: readonly unknown[]) => (value: unknown) => choices.includes(value);
const listOf = (holds: Rule[1]) => (value: unknown) => Array.isArray(value) && value.every(holds);

/** Keeps the options that are sound, and says what is wrong with each of the others. */
export function readOptions(
  given: unknown,
  supports: Supports,
): { options: HostOptions; problems: string[] } {
  if (!isRecord(given)) return { options: {}, problems: ['The options must be a JSON object.'] };
  const isColor = ([name, value]: [string, unknown]) =>
    oneOf(COLORS)(name) && isText(value) && supports('color', value);
  const rules = new Map<string, Rule>([
    ['theme', ['light, dark or system', oneOf(['light', 'dark', 'system'])]],
    [
      'colors',
      [
        `CSS colours for any of ${COLORS.join(', ')}`,
        (all) => isRecord(all) && Object.entries(all).every(isColor),
      ],
    ],
    ['font', ['a CSS font-family', (value) => isText(value) && supports('font-family', value)]],
    [
      'fontFiles',
      [
        'a list of { family, data }, where data is an ArrayBuffer',
        listOf((file) => isRecord(file) && isText(file.family) && file.data instanceof ArrayBuffer),
      ],
    ],
    ['labels', ['a text for each field', (all) => isRecord(all) && Object.values(all).every(isText)]],
    ['columns', ['a list of fields or paths', listOf(isText)]],
    ['hide', [`a list of any of ${PARTS.join(', ')}`, listOf(oneOf(PARTS))]],
  ]);

  const problems: string[] = [];
  const sound = Object.entries(given).filter(([name, value]) => {
    const rule = rules.get(name);
    if (value === undefined || rule?.[1](value)) return true;
    problems.push(
      rule
        ? `The option ${quote(name)} takes ${rule[0]}.`
        : `There is no option ${quote(name)}. There are ${[...rules.keys()].join(', ')}.`,
    );
    return false;
  });
  return { options: Object.fromEntries(sound), problems };
}
