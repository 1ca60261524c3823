// Each operation acts on the product and on the model, and checks the product's answer. A new feature adds its own.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { backUp, restore } from '../../src/server/backup.js';
import { forgetCheckpoints } from '../../src/server/forget-checkpoints.js';
import { rotateKey } from '../../src/server/rotate-key.js';
import { APPEND, codeOf, range } from '../support/events.js';
import { freshDatabase, tempFolder } from '../support/index.js';
import * as model from './model.js';
import type { World } from './world.js';

type Operation = (world: World, log: string) => Promise<unknown>;

const reasonOf = (answer) => answer.errors?.[0].extensions.reason;
const settingsOf = ({ dataDir, database }: World) =>
  ({ dataDir, databaseUrl: database.url, logLevel: 'silent' }) as const;

function newBatch(world: World, log: string) {
  const tenant = world.pick(model.TENANTS);
  return {
    key: world.newName(),
    tenant,
    events: range(0, world.pick([1, 1, 2, 7])).map(() => world.liveEvent(log, tenant)),
  };
}

const send = (world: World, log: string, { key, tenant, events }, gateway = world.any()) =>
  gateway.gql(
    APPEND,
    { log, key, events: events.map((fields) => ({ fields })) },
    world.credentials[tenant]!.token,
  );

async function append(world: World, log: string, batch = newBatch(world, log)) {
  const { data, errors } = await send(world, log, batch);
  expect(errors).toBeUndefined();
  expect(data.logEvents.events.map(({ position }) => position)).toEqual(
    batch.events.map((_, i) => world.logs[log]!.size + i),
  );
  for (const fields of batch.events) world.stored(log, fields);
  world.logs[log]!.batches.push(batch);
}

/** Runs a call that destroys events: first with a wrong count, which must change nothing. */
async function destroy(world: World, count: number, query: string, variables: object) {
  const wrong = await world.any().gql(query, { ...variables, count: count + 1 });
  expect(wrong.errors?.[0]!.extensions).toMatchObject({ reason: 'COUNT_DIFFERS', count });
  return world.any().data(query, { ...variables, count });
}

async function expectHeld(world: World, query: string, variables: { log: string; [name: string]: unknown }) {
  expect(reasonOf(await world.any().gql(query, variables))).toBe(
    model.isHeld(world.logs[variables.log]!) ? 'LOG_HELD' : 'TENANT_HELD',
  );
}

/** How many events would expire if the log were so. */
function expiring(log: model.Log, changes: Partial<model.Log>) {
  const changed = { ...log, ...changes };
  model.expire(changed);
  return log.events.length - changed.events.length;
}

/** Gives what it did to the model, so that a restore can do it again. */
async function erase(world: World, log: string) {
  const [tenant, actor] = [world.pick(model.TENANTS), world.pick(model.PEOPLE)];
  const ERASE = `mutation ($log: String, $query: String, $restriction: Restriction, $count: SafeInt) {
    eraseEvents(input: { log: $log, query: $query, restriction: $restriction, reason: "Asked", expectedCount: $count }) { count } }`;
  const variables = { log, query: `actor=${actor}`, restriction: { tenantId: tenant } };
  const count = model
    .visibleTo(world.logs[log]!, tenant)
    .filter(({ fields }) => fields.actor === actor).length;
  if (model.isHeld(world.logs[log]!, tenant)) return expectHeld(world, ERASE, { ...variables, count });
  expect((await destroy(world, count, ERASE, variables)).eraseEvents.count).toBe(count);
  const apply = () => model.erase(world.logs[log]!, tenant, actor);
  return (apply(), apply);
}

async function redact(world: World, log: string) {
  const [state, tenant] = [world.logs[log]!, world.pick(model.TENANTS)];
  const REDACT = `mutation ($log: String, $restriction: Restriction, $count: SafeInt) {
    redactEvents(input: { log: $log, restriction: $restriction, reason: "A leak", expectedCount: $count }) { count } }`;
  const [variables, count] = [
    { log, restriction: { tenantId: tenant } },
    model.holdingSecrets(state, tenant).length,
  ];
  await setMasking(world, log, true);
  if (model.isHeld(state) || (model.isHeld(state, tenant) && count > 0))
    return expectHeld(world, REDACT, { ...variables, count });
  await destroy(world, count, REDACT, variables);
  model.redact(state, tenant);
}

async function setMasking(world: World, log: string, masks: boolean) {
  await world
    .any()
    .data(`mutation { updateLog(log: "${log}", input: { redact: ${masks ? '{}' : null} }) { name } }`);
  world.logs[log]!.masks = masks;
}

async function deleteTenant(world: World, log: string) {
  const [state, tenant] = [world.logs[log]!, world.pick(model.TENANTS)];
  const DELETE = `mutation ($log: String!, $tenant: String!, $count: SafeInt) {
    deleteTenant(log: $log, tenant: $tenant, reason: "Left", expectedCount: $count) { state count } }`;
  const count = model.visibleTo(state, tenant).length;
  if (model.isHeld(state, tenant)) return expectHeld(world, DELETE, { log, tenant, count });
  expect((await destroy(world, count, DELETE, { log, tenant })).deleteTenant).toEqual({
    state: 'DELETED',
    count: 0,
  });
  model.deleteTenant(state, tenant);
  expect(reasonOf(await world.any().gql(APPEND, { log, events: [{ fields: world.newEvent(tenant) }] }))).toBe(
    'TENANT_DELETED',
  );
  await world.any().data(`mutation { admitTenant(log: "${log}", tenant: "${tenant}") { state } }`);
  await world.forward(log, tenant);
  await replaceCredential(world, tenant);
}

async function revoke(world: World) {
  const tenant = world.pick(model.TENANTS);
  await world
    .any()
    .data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', { id: world.credentials[tenant]!.keyId });
  await replaceCredential(world, tenant);
}

/** Once the tenant's key has ended, with its token and tails. */
async function replaceCredential(world: World, tenant: string) {
  const { token } = world.credentials[tenant]!;
  world.revoked = [token, ...world.revoked.slice(0, 2)];
  await world.issueKey(tenant);
  for (const log of model.LOGS) {
    await expect.poll(() => world.tails[log]![tenant]!.error?.code).toBe('UNAUTHENTICATED');
    await world.openTail(log, tenant);
  }
  for (const gateway of world.gateways)
    await expect
      .poll(async () => codeOf(await gateway.gql('{ viewer { subject } }', {}, token)))
      .toBe('UNAUTHENTICATED');
}

/** Tells whether it was deleted. */
async function deleteLog(world: World, log: string) {
  const DELETE =
    'mutation ($log: String!, $count: SafeInt) { deleteLog(log: $log, confirm: $log, expectedCount: $count) { name } }';
  const count = world.logs[log]!.events.length;
  if (world.logs[log]!.holds.length > 0) return expectHeld(world, DELETE, { log, count });
  await destroy(world, count, DELETE, { log });
  for (const tail of Object.values(world.tails[log]!))
    await expect.poll(() => tail.error?.code).toBe('NOT_FOUND');
  world.closeTails(log);
  await world.createLog(log);
  return true;
}

/** By name: how often in a thousand it comes, and what it does. */
export const OPERATIONS: Record<string, [weight: number, Operation]> = {
  append: [250, (world, log) => append(world, log)],
  erase: [70, erase],
  'set masking': [40, (world, log) => setMasking(world, log, world.next() < 0.5)],
  redact: [30, redact],
  'delete a tenant': [10, deleteTenant],
  revoke: [8, revoke],
  'delete a log': [25, deleteLog],

  redeliver: [
    30,
    async (world, log) => {
      const state = world.logs[log]!;
      if (state.batches.length === 0) return;
      const batch = world.pick(state.batches);
      const { tenant, events } = batch;
      const fresh = world.liveEvent(log, tenant);
      await world
        .any()
        .data(APPEND, { log, events: [...events, fresh, fresh].map((fields) => ({ fields })) });
      if (batch.isForgotten) {
        state.batches.splice(state.batches.indexOf(batch), 1);
        for (const fields of events) world.stored(log, fields);
      }
      world.stored(log, fresh);
    },
  ],

  "log a staff member's act": [
    50,
    async (world, log) => {
      const fields = { ...world.newEvent(), note: model.STAFF_ONLY, source: 'desk' };
      await world.any().data(APPEND, { log, events: [{ fields: { ...fields, context: { ticket: 7 } } }] });
      world.stored(log, { ...fields, extra: '{"context":{"ticket":7}}' });
    },
  ],

  "change a field's privacy": [
    25,
    async (world, log) => {
      const isPrivate = (world.logs[log]!.isSourcePrivate = world.next() < 0.5);
      await world
        .any()
        .data(
          `mutation { updateField(log: "${log}", field: "source", input: { private: ${isPrivate} }) { name } }`,
        );
    },
  ],

  retry: [
    80,
    async (world, log) => {
      const { batches, events } = world.logs[log]!;
      if (batches.length === 0) return;
      const batch = world.pick(batches);
      const longer = { ...batch, events: [...batch.events, world.newEvent(batch.tenant)] };
      expect(codeOf(await send(world, log, longer))).toBe('CONFLICT');
      const left = events.filter(({ fields }) =>
        batch.events.some(({ message }) => message === fields.message),
      );
      expect((await send(world, log, batch)).data.logEvents.events).toMatchObject(
        left.map(({ position, fields }) => ({ position, fields })),
      );
    },
  ],

  enqueue: [
    90,
    async (world, log) => {
      const [fields, isBad] = [world.liveEvent(log), world.next() < 0.3];
      await world
        .any()
        .sql('SELECT auditql.enqueue($1, $2)', [log, isBad ? { ...fields, timestamp: 'never' } : fields]);
      await expect.poll(() => world.any().sql('SELECT FROM auditql.outbox')).toEqual([]);
      if (isBad) world.logs[log]!.deadLetters.push(fields);
      else world.stored(log, fields);
    },
  ],

  import: [
    70,
    async (world, log) => {
      const { imported, events } = world.logs[log]!;
      // The command line leaves out what the log still has. What it no longer has is for the gateway to know.
      const gone = imported.filter(({ message }) => !events.some(({ fields }) => fields.message === message));
      const late = { ...world.newEvent(), timestamp: new Date(Date.now() - model.DAY_MS).toISOString() };
      expect(
        await world.import(
          log,
          [...gone, late].map((fields) => ({ fields })),
        ),
      ).toBe(1);
      world.stored(log, late);
      imported.push(late);
    },
  ],

  'save a query': [
    60,
    async (world, log) => {
      const saved = {
        name: world.newName(),
        tenant: world.pick(model.TENANTS),
        actor: world.pick(model.PEOPLE),
      };
      const input = {
        log,
        name: `${model.markerOf(saved.tenant)} ${saved.name}`,
        query: `actor=${saved.actor}`,
      };
      const SAVE = 'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }';
      await world.any().data(SAVE, { input }, world.credentials[saved.tenant]!.token);
      world.logs[log]!.savedQueries.push(saved);
    },
  ],

  hold: [
    60,
    async (world, log) => {
      const state = world.logs[log]!;
      if (state.holds.length === 0 && world.next() < 0.6) return;
      if (state.holds.length === 0 || world.next() < 0.3) {
        const tenant = world.pick([undefined, ...model.TENANTS]);
        const PLACE =
          'mutation ($log: String!, $tenant: String) { placeHold(log: $log, tenant: $tenant, reason: "A case") { id } }';
        return state.holds.push({
          id: (await world.any().data(PLACE, { log, tenant })).placeHold.id,
          tenant,
        });
      }
      const [{ id }, ...holds] = state.holds;
      const RELEASE =
        'mutation ($id: ID!, $count: SafeInt) { releaseHold(id: $id, expectedCount: $count) { id } }';
      await destroy(world, expiring(state, { holds }), RELEASE, { id });
      model.expire(Object.assign(state, { holds }));
    },
  ],

  retention: [
    80,
    async (world, log) => {
      const [state, tenant] = [world.logs[log]!, world.pick([undefined, undefined, ...model.TENANTS])];
      const [days, inherit] = [
        world.pick([null, 20, 45, 70, 90]),
        tenant !== undefined && world.next() < 0.2,
      ];
      const { [tenant!]: _, ...others } = state.retentions;
      const change = tenant
        ? { retentions: inherit ? others : { ...others, [tenant]: days } }
        : { retentionDays: days };
      const SET = `mutation ($log: String!, $tenant: String, $days: Int, $inherit: Boolean, $count: SafeInt) {
        setRetention(log: $log, tenant: $tenant, days: $days, inherit: $inherit, expectedCount: $count) { name } }`;
      // Under a hold, the count is of what this change will expire once that is released.
      const events = state.events.filter(({ fields }) =>
        tenant ? fields.tenant_id === tenant : !(fields.tenant_id in state.retentions),
      );
      await destroy(world, expiring({ ...state, events }, { ...change, holds: [] }), SET, {
        log,
        tenant,
        ...(inherit ? { inherit } : { days }),
      });
      model.expire(Object.assign(state, change));
    },
  ],

  'set the time field': [
    40,
    async (world, log) => {
      const timeField = world.pick(['timestamp', 'timestamp', 'received_at']);
      await world
        .any()
        .data(`mutation { updateLog(log: "${log}", input: { timeField: "${timeField}" }) { name } }`);
      world.logs[log]!.timeField = timeField;
    },
  ],

  'change the key': [4, (world) => rotateKey(settingsOf(world), {})],

  kill: [
    5,
    async (world, log) => {
      const [batch, gateway] = [newBatch(world, log), world.any()];
      const sending = send(world, log, batch, gateway).catch(() => undefined);
      await sleep(world.next() * 8);
      await gateway.restart('SIGKILL');
      await sending;
      await append(world, log, batch);
    },
  ],

  restore: [
    2,
    async (world, log) => {
      const folder = join(tempFolder(), 'backup');
      await backUp(folder, settingsOf(world));
      const before = structuredClone({ logs: world.logs, trust: world.trust });
      const forwarders = { ...world.forwarders };

      // The append is lost. The removals are not.
      await append(world, log);
      const eraseAgain = await erase(world, log);
      await revoke(world);
      const other = model.LOGS.find((name) => name !== log)!;
      const isDeleted = world.next() < 0.5 && (await deleteLog(world, other));

      await world.stop();
      await world.database.drop();
      world.database = await freshDatabase();
      await restore(folder, settingsOf(world));
      await forgetCheckpoints(undefined, settingsOf(world));
      await world.start();
      Object.assign(world, before, { forwarders });
      if (eraseAgain) eraseAgain();
      for (const tenant of model.TENANTS) await world.issueKey(tenant);
      for (const name of model.LOGS) {
        if (isDeleted && name === other) await world.createLog(name);
        else {
          for (const [tenant, { id }] of Object.entries(forwarders[name]!)) {
            await world.any().data('mutation ($id: ID!) { resumeForwarder(id: $id) { id } }', { id });
            await world.openTail(name, tenant);
          }
        }
      }
    },
  ],
};
