import { words, type Shape } from '../shapes/shape.js';
import { recordOf, type Parsed } from './parsed.js';

const ACCESS: Shape = {
  name: 'access log',
  unset: ['""'],
  fields: {
    message: (get) => words(get('request'), get('status')),
    actor: 'user',
    action: 'method',
    source: 'client',
    status: 'status',
    target: 'path',
  },
};

const TIME = / \[(\d\d?\/[A-Z][a-z]{2}\/\d{4}:\d\d:\d\d:\d\d(?:\.\d+)?(?: [+-]\d{4})?)\] "/;
/** Apache's `vhost_combined` begins with `host:port`, and forwarded addresses may follow the client's, bare or in brackets. */
const WHO =
  /^(?:([^\s:]+:\d+) )?([\w.:%-]+)((?:, [\w.:%-]+)+| [("[][\w.:%, -]*[)"\]](?= \S+ .)|) (\S+) (.+)$/;
/** Old servers do not escape the quotes in a request, so it ends where the status begins. */
const ANSWER = /" (\d{3}|-) (\d+|-)(?= |$)/;
const REQUEST = /^([A-Z][A-Z_-]*) (.+?)(?: (HTTP\/[\d.]+))?$/;
const BROWSER = /^ "((?:[^"\\]|\\.)*)" "((?:[^"\\]|\\.)*)"/;

/** The common and combined log formats of Apache and nginx. What follows them is kept as `extra`. */
export function parseAccess(text: string): Parsed | undefined {
  const time = TIME.exec(text);
  const who = time && WHO.exec(text.slice(0, time.index));
  if (!who) return undefined;
  const rest = text.slice(time.index + time[0].length);
  const answer = ANSWER.exec(rest);
  if (!answer) return undefined;
  const request = rest.slice(0, answer.index).replace(/\\(["\\])/g, '$1');
  const tail = rest.slice(answer.index + answer[0].length);
  const [browser = '', referer, agent] = BROWSER.exec(tail) ?? [];
  const [, method, path, protocol] = REQUEST.exec(request) ?? [];
  const [, host, client, proxies, ident, user] = who;
  const [, status, bytes] = answer;
  const forwarded = proxies!.replace(/^,? [("[]?|[)"\]]$/g, '');
  const parts = {
    ...{ host, client, proxies: forwarded, ident, user, time: time[1], request, method, path, protocol },
    ...{ status, bytes, referer, agent, extra: tail.slice(browser.length).trim() },
  };
  return { record: recordOf(Object.entries(parts)), shape: ACCESS, times: [time[1]] };
}
