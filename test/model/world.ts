// The product under test, with everyone who uses it: two gateways, three tenants, and their tails and forwarders.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { createClient } from '../../src/client/index.js';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { createRandom } from '../../src/server/sample/random.js';
import { cliPath } from '../support/cli.js';
import { tokenFor } from '../support/events.js';
import { freshDatabase, spawnGateway, tempFolder } from '../support/index.js';
import * as model from './model.js';

export type World = Awaited<ReturnType<typeof createWorld>>;

export async function createWorld(seed: number) {
  const random = createRandom(seed);
  const dataDir = tempFolder();
  const env = { BUILD: dirname(dirname(await cliPath())) };
  let serial = 0;

  /** By forwarder, the messages that it has sent. */
  const forwarded = new Map<string, Set<string>>();
  const receiver = createServer(async (request, response) => {
    const { data }: any = await json(request).catch(() => ({ data: { events: [] } }));
    for (const { fields } of data.events) forwarded.get(request.url!)?.add(fields.message).add(fields.note);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(receiver, 'listening');

  const world = {
    dataDir,
    database: await freshDatabase(),
    gateways: [] as Awaited<ReturnType<typeof spawnGateway>>[],
    logs: {} as Record<string, model.Log>,
    /** By tenant. Each token was minted by the key beside it. */
    credentials: {} as Record<string, { keyId: string; token: string }>,
    revoked: [] as string[],
    /** By log: what its auditor holds, and what each tenant's tail and forwarder have been sent. */
    trust: {} as Record<string, { key: string; checkpoint?: string; trails: Record<string, string> }>,
    tails: {} as Record<string, Record<string, ReturnType<typeof follow>>>,
    forwarders: {} as Record<string, Record<string, { id: string; sent: Set<string> }>>,

    next: () => random.next(),
    pick: <T>(list: readonly T[]) => list[Math.floor(random.next() * list.length)]!,
    any: () => world.pick(world.gateways),
    newName: () => `n${++serial}`,
    newEvent(tenant = world.pick(model.TENANTS)): model.Fields {
      const [actor, action] = [world.pick(model.PEOPLE), world.pick(model.ACTIONS)];
      const seen = [{ what: action, who: actor }, { what: 'login' }];
      return {
        message: `${model.markerOf(tenant)} ${++serial}`,
        tenant_id: tenant,
        actor,
        action,
        new: JSON.stringify({ seen }),
      };
    },

    /** One that the app sends now. It has an id and a password. */
    liveEvent(log: string, tenant?: string): model.Fields {
      const old = model.withPassword(world.logs[log]!.masks ? model.MASKED : model.KEPT);
      return { ...world.newEvent(tenant), id: world.newName(), old };
    },

    /** Tells the model, and expects it of the tenant's tail. */
    stored(log: string, fields: model.Fields, at?: number) {
      model.append(world.logs[log]!, fields, at);
      world.tails[log]?.[fields.tenant_id]!.expected.push(fields.message);
    },

    async start() {
      const options = {
        program: join(import.meta.dirname, 'gateway.mjs'),
        env,
        dataDir,
        databaseUrl: world.database.url,
      };
      world.gateways = [await spawnGateway(options), await spawnGateway(options)];
    },

    async stop() {
      for (const log of Object.keys(world.tails)) world.closeTails(log);
      await Promise.all(world.gateways.map((gateway) => gateway.stop()));
    },

    async issueKey(tenant: string) {
      const input = { name: tenant, scopes: ['READ', 'WRITE'], restriction: { tenantId: tenant } };
      const CREATE =
        'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { id } } }';
      const { secret, apiKey } = (await world.any().data(CREATE, { input })).createApiKey;
      const asKey = { data: (query, variables) => world.any().data(query, variables, secret) };
      const token = await tokenFor(asKey, { ...input, name: undefined, expiresInSeconds: 86_400 });
      world.credentials[tenant] = { keyId: apiKey.id, token };
    },

    async openTail(log: string, tenant: string) {
      const client = createClient({ url: world.any().url, token: world.credentials[tenant]!.token, log });
      const { tailCursor } = (
        await world.any().data('query ($log: String) { log(name: $log) { tailCursor } }', { log })
      ).log;
      (world.tails[log] ??= {})[tenant] = follow(client, tailCursor);
    },

    closeTails(log: string) {
      for (const tail of Object.values(world.tails[log] ?? {})) tail.close();
      delete world.tails[log];
    },

    async forward(log: string, tenant: string) {
      const [path, sent] = [`/${world.newName()}`, new Set<string>()];
      forwarded.set(path, sent);
      const url = `http://127.0.0.1:${(receiver.address() as any).port}${path}`;
      const input = { log, name: tenant, kind: 'WEBHOOK', url, restriction: { tenantId: tenant } };
      const FORWARD =
        'mutation ($input: CreateForwarderInput!) { createForwarder(input: $input) { forwarder { id } } }';
      const { id } = (await world.any().data(FORWARD, { input })).createForwarder.forwarder;
      world.forwarders[log]![tenant] = { id, sent };
    },

    /** A new log begins with history, which gives retention something to expire. */
    async createLog(log: string) {
      const CREATE = 'mutation ($input: CreateLogInput!) { createLog(input: $input) { verifierKey } }';
      const more = ['id', 'extra', 'note'].map((name) => ({
        name,
        type: 'STRING',
        private: name === 'note',
      }));
      const input = { name: log, fields: [...STANDARD_FIELDS, ...more], idField: 'id', extraField: 'extra' };
      const { verifierKey: key } = (await world.any().data(CREATE, { input })).createLog;
      [world.logs[log], world.trust[log], world.forwarders[log]] = [model.newLog(), { key, trails: {} }, {}];
      for (const tenant of model.TENANTS) {
        await world.forward(log, tenant);
        await world.openTail(log, tenant);
      }
      const history = Array.from({ length: 12 }, (_, i) => ({
        ...world.newEvent(),
        timestamp: new Date(Date.now() - (96.5 - 8 * i) * model.DAY_MS).toISOString(),
      }));
      await world.import(
        log,
        history.map((fields) => ({ fields, receivedAt: fields.timestamp })),
      );
      for (const fields of history) world.stored(log, fields, Date.parse(fields.timestamp));
      world.logs[log]!.imported.push(...history);
    },

    async import(log: string, events: object[]) {
      const IMPORT =
        'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events, isImport: true) { count } }';
      return (await world.any().data(IMPORT, { log, events })).logEvents.count;
    },

    async close() {
      await world.stop();
      receiver.close().closeAllConnections();
      await world.database.drop();
    },
  };

  await world.start();
  for (const tenant of model.TENANTS) await world.issueKey(tenant);
  for (const log of model.LOGS) await world.createLog(log);
  return world;
}

function follow(client, after: string) {
  let tail = client.tail({ after });
  const state = {
    seen: [] as string[],
    expected: [] as string[],
    error: undefined as any,
    close: () => tail.close(),
  };
  void (async () => {
    for (;;) {
      try {
        for await (const { fields } of tail) state.seen.push(fields.message);
        return;
      } catch (error: any) {
        // A tail that resumes after a kill is told of others' events that have expired since its own last one.
        if (error.details?.reason !== 'EVENTS_EXPIRED') return void (state.error = error);
        tail = client.tail({ after: error.details.cursor });
      }
    }
  })();
  return state;
}
