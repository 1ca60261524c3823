import { valueOf } from '../../../query/fields.js';
import { timeOf } from '../../../query/time-field.js';
import { counted } from '../../../wording.js';
import { describeAlert, oneLine } from './alert-text.js';
import {
  describe,
  failureOf,
  type ForwardedEvent,
  isSuccess,
  notFrom,
  type Origin,
  outcomeOf,
  type Receiver,
} from './receiver.js';

/** Slack takes 50 blocks a message, and 3,000 characters a block. */
const MAX_ENTRIES = 20;
const MAX_BLOCK_LENGTH = 3000;
const MAX_NOTIFICATION_LENGTH = 200;
const FIELDS_FIRST = ['actor', 'action', 'target', 'status', 'source'];
const FIELDS_SHOWN = 6;
const EVENTS_SHOWN = 3;
const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Slack's incoming webhooks. */
export const slack: Receiver = {
  defaultPath: '/',
  token: 'none',
  hasSecretUrl: true,
  maxEvents: MAX_ENTRIES,
  urlProblem: ({ pathname }) =>
    pathname === '/' ? 'Give the whole URL of the incoming webhook, with its path.' : undefined,

  encode: lineOf,
  encodeAlert: (alert, origin) =>
    [
      describeAlert(alert, origin.threshold!),
      ...alert.events.slice(-EVENTS_SHOWN).map((event) => `• ${lineOf(event, origin)}`),
    ].join('\n'),

  wrap(entries, { name, log, threshold, isTest }) {
    const what = isTest ? 'a test' : counted(entries.length, threshold ? 'alert' : 'event');
    const title = `${oneLine(name, MAX_NOTIFICATION_LENGTH)}: ${what} in the log ${log}`;
    const plain = (text: string): object => ({ type: 'plain_text', text: escaped(text), emoji: false });
    return JSON.stringify({
      // Only notifications show `text`, since there are blocks.
      text: escaped(`${title}\n${oneLine(entries[0]!.split('\n')[0]!, MAX_NOTIFICATION_LENGTH)}`),
      mrkdwn: false,
      parse: 'none',
      unfurl_links: false,
      unfurl_media: false,
      blocks: [title, ...entries].map((text) => ({ type: 'section', text: plain(text) })),
    });
  },

  async send({ body }, { post }) {
    const reply = await post(body, {});
    // Its channel was archived.
    if (reply.status === 410) return { kind: 'gone', reason: describe(reply) };
    if (reply.status === 403 || reply.status === 404)
      return failureOf(
        reply,
        `Slack answered ${reply.status}. The webhook may have been removed, or its channel closed to it.`,
      );
    return isSuccess(reply) && reply.text.trim() !== 'ok' ? notFrom('Slack', reply) : outcomeOf(reply);
  },
};

function lineOf(event: ForwardedEvent, { timeField }: Origin): string {
  const { message, ...others } = event.fields;
  const shown = [...new Set([...FIELDS_FIRST, ...Object.keys(others)])]
    .filter((name) => name !== timeField && valueOf(others, name) !== undefined)
    .slice(0, FIELDS_SHOWN)
    .map((name) => `${name}=${oneLine(String(others[name]), 60)}`);
  const time = `${timeOf(event, timeField).slice(0, 19)}Z`;
  return [time, ...(message === undefined ? [] : [oneLine(String(message), 200)]), ...shown].join('  ');
}

/** Mentions and links are spelt in angle brackets. It is cut to a block's length, but never inside an escape. */
function escaped(text: string): string {
  const whole = text.replace(/[&<>]/g, (character) => ESCAPES[character]!);
  if (whole.length <= MAX_BLOCK_LENGTH) return whole;
  return `${whole
    .slice(0, MAX_BLOCK_LENGTH - 1)
    .replace(/&[a-z]*$/, '')
    .toWellFormed()}…`;
}
