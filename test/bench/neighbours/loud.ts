// The first tenant, in a process of its own, so that its work does not delay the measuring.
import { Agent, request } from 'node:http';
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { range } from '../../support/events.js';
import { CASES } from './cases.js';
import { APPEND, openSocket } from './tenant.js';

const { name, url, log, tokens, seconds } = JSON.parse(process.argv[2]);
const agent = new Agent({ keepAlive: true });
const outcomes = {};
const count = (outcome) => (outcomes[outcome] = (outcomes[outcome] ?? 0) + 1);
const outcomeOf = (text) =>
  /"limit":"(\w+)"/.exec(text)?.[1] ??
  /"(?:code|status)":"([A-Z]\w+)"/.exec(text)?.[1] ??
  (text.startsWith('{"errors') ? text.slice(22, 90) : 'answered');
const bodyOf = (query, variables = {}) =>
  Buffer.from(JSON.stringify({ query, variables: { log, ...variables } }));

/** Resolves with the start of the answer. With `stalls`, it reads none of it. */
function send(body, { path = '/graphql', stalls = false, headers = {} } = {}): Promise<string> {
  return new Promise((resolve) => {
    const all = { 'content-type': 'application/json', authorization: `Bearer ${tokens[0]}`, ...headers };
    const call = request(url + path, { method: body ? 'POST' : 'GET', agent, headers: all }, (response) => {
      let start = '';
      response.on('error', () => resolve(''));
      if (stalls && response.statusCode === 200 && !(Number(response.headers['content-length']) < 10_000))
        return (count('left unread'), resolve(''));
      response.on('data', (chunk) => (start ||= chunk.toString('utf8', 0, 2000)));
      response.on('end', () => (count(outcomeOf(start)), resolve(start)));
    });
    call.on('error', () => (count('cut'), resolve('')));
    if ('content-length' in headers) call.write(body);
    else call.end(body);
  });
}

const tenant = {
  log,
  send,
  bodyOf,
  ask: (query, variables?) => send(bodyOf(query, variables)),
  batchOf: (events) => bodyOf(APPEND, { events: events.map((event) => ({ ...event, tenantId: 'loud' })) }),
  append: (events) => send(tenant.batchOf(events)),
  /** So many clients do something again and again, until the time is up. */
  repeat(clients, work) {
    const end = performance.now() + seconds * 1000;
    const client = async () => {
      while (performance.now() < end) await work();
    };
    return Promise.race([Promise.all(range(0, clients).map(client)), sleep(seconds * 1000)]);
  },
  async tails(total, query, variables, { stalls = false, subjects = 2 } = {}) {
    for (let opened = 0; opened < total; opened += 100) {
      const socket = await openSocket(url, tokens[(opened / 100) % subjects], ({ type, payload }) =>
        count(type === 'next' ? 'events' : outcomeOf(JSON.stringify(payload))),
      );
      for (let i = opened; i < Math.min(total, opened + 100); i++)
        socket.subscribe(query, { log, ...variables });
      if (stalls) socket.pause();
    }
    await sleep(500);
  },
};

// A real tenant's client is on another machine.
setPriority(19);
process.send!('ready');
await Promise.all([CASES[name].run(tenant), sleep(seconds * 1000)]);
process.send!(outcomes);
