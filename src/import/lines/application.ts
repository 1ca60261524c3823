import { KEYCLOAK, KEYCLOAK_ADMIN } from '../shapes/services.js';
import { address, captured, type Shape } from '../shapes/shape.js';
import { parseAccessDenied } from './databases.js';
import { byPattern, pairsOf, withInner, type Parsed } from './parsed.js';

const CLIENT = /\[(?:client|remote) (\S+)]|, client: ([\da-f.:]+)/;

const APPLICATION: Shape = {
  name: 'application log',
  fields: {
    message: (get) => get('message') ?? '',
    source: (get) => address(captured(get('message'), CLIENT)),
    status: 'level',
    outcome: (get) => (captured(get('level'), /^(crit|severe|alert|emerg|panic)/i) ? false : undefined),
  },
};

const CLOCK = String.raw`[ \d]?\d:\d\d:\d\d(?:[.,]\d+)?`;
const ZONE = String.raw`(?:Z| ?[+-]\d\d:?\d\d| (?:UTC|GMT|[A-Z]{1,2}[SDE]T|[AP]M)\b)?`;
const DATE = String.raw`\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/.]\w{1,3}[-/.]\d{4}|\d\d/\d\d/\d\d`;
const TIME = String.raw`^\[?(?<time>(?:${DATE})[ T]${CLOCK}${ZONE}|[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]?\d ${CLOCK} \d{4})]?`;
const LEVELS =
  'TRACE|DEBUG|FINE[RST]*|INFO|NOTE|NOTICE|SYSTEM|WARN|WARNING|ERR|ERROR|SEVERE|CRIT|CRITICAL|FATAL|ALERT|EMERG|PANIC';
/** Before the level may stand a thread, a process id, or Python's `- name -`. */
const CONTEXT = String.raw`(?<context>(?:[ :|-]{1,9}(?:\[[^\]]{0,100}]|\d{1,10}|[\w.]{1,100}(?= [-|] ))){0,3}?)`;
const LEVEL = String.raw`(?:,? [ :|-]{0,9}|(?=\[))(?:\[ ?(?:\w*:)?|\w+\.)?(?<level>${LEVELS})\d?(?: *]|(?=[ :|]|$))[ :|-]*`;

/** Keycloak logs each of its events as pairs. */
export function parseKeycloak(text: string): Parsed | undefined {
  const start = /^(?:\[[^\]]*] +)?(?:\([^)]*\) +)?(?=(type|operationType)="?[A-Z_]+"?, realmId=)/.exec(text);
  if (!start) return undefined;
  const shape = start[1] === 'type' ? KEYCLOAK : KEYCLOAK_ADMIN;
  return { record: pairsOf(text.slice(start[0].length)), shape, times: [] };
}

/** A time and a level, as Log4j, Logback, Python, Apache, nginx and MySQL's error log write them. */
const parseLine = byPattern(APPLICATION, new RegExp(`${TIME}${CONTEXT}${LEVEL}(?<message>.*)`, 'is'));
export const parseLevelled = withInner(parseLine, parseKeycloak, parseAccessDenied);

/** A time and some text. What goes on like a row of a table is none. */
const DATED = String.raw`${TIME}:? +(?![,;|]|[A-Z]{2,4}[,;\t|]|[+-]\d)(?<message>.*)`;
export const parseDated = byPattern(APPLICATION, new RegExp(DATED, 's'));
