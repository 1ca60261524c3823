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
  'groups',
  'context',
  'proof',
  'trail',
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

/** `holds` tests the option, or each entry of one that is a list or an object. */
interface Rule {
  readonly shape?: (value: unknown, name: string) => boolean;
  readonly expected: string;
  readonly holds: (value: unknown, name: string) => boolean;
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const oneOf = (choices: readonly unknown[]) => (value: unknown) => choices.includes(value);

function rulesFor(supports: Supports): Map<string, Rule> {
  return new Map(
    Object.entries<Rule>({
      theme: { expected: 'light, dark or system', holds: oneOf(['light', 'dark', 'system']) },
      colors: {
        shape: isRecord,
        expected: `CSS colours for any of ${COLORS.join(', ')}`,
        holds: (value, name) => oneOf(COLORS)(name) && isText(value) && supports('color', value),
      },
      font: {
        expected: 'a CSS font-family',
        holds: (value) => isText(value) && supports('font-family', value),
      },
      fontFiles: {
        shape: Array.isArray,
        expected: 'a list of { family, data }, where data is an ArrayBuffer',
        holds: (file) => isRecord(file) && isText(file.family) && file.data instanceof ArrayBuffer,
      },
      labels: { shape: isRecord, expected: 'a text for each field', holds: isText },
      columns: { shape: Array.isArray, expected: 'a list of fields or paths', holds: isText },
      hide: { shape: Array.isArray, expected: `a list of any of ${PARTS.join(', ')}`, holds: oneOf(PARTS) },
    }),
  );
}

/** Keeps the options and the entries that are sound, and says what is wrong with each of the others. */
export function readOptions(
  given: unknown,
  supports: Supports,
): { options: HostOptions; problems: string[] } {
  if (!isRecord(given)) return { options: {}, problems: ['The options must be a JSON object.'] };
  const rules = rulesFor(supports);
  const options: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const [name, value] of Object.entries(given).filter(([, value]) => value !== undefined)) {
    const rule = rules.get(name);
    const takes = `The option ${quote(name)} takes ${rule?.expected}.`;
    if (!rule) problems.push(`There is no option ${quote(name)}. There are ${[...rules.keys()].join(', ')}.`);
    else if (!(rule.shape ?? rule.holds)(value, name)) problems.push(takes);
    else if (!rule.shape) options[name] = value;
    else {
      const sound = Object.entries(value as object).filter(([key, entry]) => {
        if (rule.holds(entry, key)) return true;
        problems.push(
          `${takes} The entry ${quote(Array.isArray(value) && isText(entry) ? entry : key)} was left out.`,
        );
        return false;
      });
      options[name] = Array.isArray(value) ? sound.map(([, entry]) => entry) : Object.fromEntries(sound);
    }
  }
  return { options, problems };
}
