import { quote } from '../errors.js';
import { Kind } from './plan/column.js';
import type { Plan } from './plan/plan.js';
import type { Survey } from './plan/survey.js';

/** The names of the columns that may hold each field, with the likeliest first. */
const LIKELY = {
  actor: [
    /(^|_)(actor|user_?name|principal|who|by)$/,
    /user|actor|login|e?mail|account|author|operator|subject|caller|initiator|employee|member/,
  ],
  action: [
    /(^|_)(action|operation|activity|verb|what|op|event(_name|_type)?)$/,
    /action|operation|command|method|type|kind|task/,
  ],
};

/** Says that no record gave an actor or an action, and offers the `--map` that may fill them. */
export function mappingHint({ fields, routes, isExport }: Plan, { formats }: Survey): string | undefined {
  const isEmpty = (name: string): boolean =>
    fields.some((field) => field.name === name) && !routes.some(({ field }) => field.name === name);
  const free = routes
    .filter(({ field }) => field.type === 'STRING' && !['message', 'actor', 'action'].includes(field.name))
    .flatMap(({ columns }) => columns.filter(({ pinned, kinds }) => !pinned && !(kinds & Kind.TIME)));
  const missing = Object.entries(LIKELY)
    .filter(([name]) => isEmpty(name))
    .map(([name, patterns]) => {
      const found = patterns.flatMap((pattern) => free.filter((column) => pattern.test(column.name)));
      return { name, path: found[0]?.path };
    });
  // Many a file rightly has only one of the two.
  if (isExport || formats.has('lines') || (missing.length < 2 && !missing[0]?.path)) return undefined;
  const flags = missing.map(
    ({ name, path = 'KEY' }) => `--map ${name}=${/^[\w.]+$/.test(path) ? path : quote(path)}`,
  );
  const names = missing.map(({ name }) => name).join(' or ');
  return `No ${names} was found. To fill ${missing.length > 1 ? 'them' : 'it'}, import with ${flags.join(' ')}. Stored events cannot be changed.`;
}
