import { expect } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { plain, plainAlerts } from '../audit/alerts/oracle.js';
import { codeOf } from '../support/events.js';
import { plainGroups } from '../support/groups.js';
import * as model from './model.js';
import type { World } from './world.js';

const SCREEN = `query ($log: String, $query: String, $order: Order, $after: String, $isFirst: Boolean!) {
  search(log: $log, query: $query, order: $order, first: 40, after: $after) {
    nodes { position message actor action tenantId fields }
    pageInfo { hasNextPage endCursor }
    ... @include(if: $isFirst) { totalCount facet(field: "actor") { value count } groups(by: ["actor"], distinct: "action") { values count distinct }
      alerts(threshold: { count: 2, withinSeconds: 2592000, by: ["actor"] }, first: 1000) { values count distinct firstAt lastAt events { position } } }
  }
  ... @include(if: $isFirst) {
    all: search(log: $log) { totalCount }
    noted: search(log: $log, query: "staff-only") { totalCount }
    log(name: $log) { held }
    savedQueries(first: 1000) { nodes { name log { name } } }
  }
}`;
const SOON = { interval: 5 };

/** Everything that anyone can see of a log is as the model has it. */
export async function check(world: World, log: string) {
  const state = world.logs[log]!;
  // The choices are made in a fixed order, so that a seed repeats.
  const callers = [undefined, ...model.TENANTS].map((tenant) => ({
    tenant,
    token: tenant ? world.credentials[tenant]!.token : world.gateways[0]!.adminKey,
    gateway: world.any(),
    query: world.pick(model.QUERIES),
    isOldestFirst: world.next() < 0.5,
  }));
  const [auditor, doubted] = [world.any(), world.revoked.length > 0 && world.pick(world.revoked)];

  await Promise.all([
    ...callers.flatMap((caller) => [checkScreen(state, log, caller), checkExport(state, log, caller)]),
    checkProofs(world, log, auditor, world.pick(model.TENANTS), world.next() < 0.2),
    checkTables(auditor),
    doubted &&
      auditor
        .gql('{ viewer { subject } }', {}, doubted)
        .then((answer) => expect(codeOf(answer)).toBe('UNAUTHENTICATED')),
  ]);
  // A background job that fails gives no wrong answer, and shows only here.
  for (const { stderr } of world.gateways)
    expect(stderr).not.toMatch(/.*"type":"(Database|Type|Range)Error".*/);
  for (const tenant of model.TENANTS) {
    const [tail, { sent }] = [world.tails[log]![tenant]!, world.forwarders[log]![tenant]!];
    await expect.poll(() => tail.error ?? tail.seen, SOON).toEqual(tail.expected);
    const due = model.visibleTo(state, tenant).map(({ fields }) => fields.message);
    await expect.poll(() => due.filter((message) => !sent.has(message)), SOON).toEqual([]);
    expectOnlyOwn([...sent], tenant);
  }
}

/** Reading these takes a connection of its own, so it is done only after the operations that can change them. */
export async function checkDeadLetters(world: World, log: string) {
  const rows = await world.gateways[0]!.sql(
    `SELECT event ->> 'message' AS message FROM auditql.dead_letters WHERE log = $1 ORDER BY id`,
    [log],
  );
  expect(rows).toEqual(world.logs[log]!.deadLetters.map(({ message }) => ({ message })));
}

/** In one statement, since it is asked after every step. */
async function checkTables(gateway) {
  const holding = await gateway.sql(
    `SELECT relname FROM pg_class WHERE relnamespace = 'auditql'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
       AND query_to_xml(format('SELECT 1 FROM %s AS t WHERE t::text LIKE %L', oid::regclass, $1::text), true, true, '')::text <> ''`,
    [`%${model.MASKED}%`],
  );
  expect(holding).toEqual([]);
}

function expectOnlyOwn(answer: unknown, tenant: string | undefined) {
  const text = JSON.stringify(answer);
  if (tenant) expect(text).not.toContain(model.STAFF_ONLY);
  expect(
    model.TENANTS.filter((other) => tenant && other !== tenant && text.includes(model.markerOf(other))),
  ).toEqual([]);
}

async function checkScreen(
  state: model.Log,
  log: string,
  { tenant, token, gateway, query: [query, matches], isOldestFirst },
) {
  const pages = [];
  do {
    const order = isOldestFirst ? 'OLDEST_FIRST' : 'NEWEST_FIRST';
    const after = pages.at(-1)?.search.pageInfo.endCursor;
    pages.push(await gateway.data(SCREEN, { log, query, order, after, isFirst: pages.length === 0 }, token));
  } while (pages.at(-1).search.pageInfo.hasNextPage);
  expectOnlyOwn(pages, tenant);

  const expected = model
    .inOrder(state, model.visibleTo(state, tenant))
    .filter(({ fields }) => matches(fields));
  const found = pages.flatMap(({ search }) => search.nodes);
  expect(isOldestFirst ? found : found.reverse()).toEqual(
    expected.map(({ position, fields, fields: { message, actor, action, tenant_id, timestamp } }) => ({
      position,
      message,
      actor,
      action,
      tenantId: tenant_id,
      fields: { ...model.shownTo(state, tenant, fields), timestamp: timestamp?.replace('Z', '000Z') },
    })),
  );
  const [{ search, all, noted, log: about, savedQueries }] = pages;
  expect([search.totalCount, all.totalCount]).toEqual([
    expected.length,
    model.visibleTo(state, tenant).length,
  ]);
  expect(noted.totalCount).toBe(tenant ? 0 : state.events.filter(({ fields }) => fields.note).length);
  expect(search.facet).toEqual(
    model.PEOPLE.map((value) => ({
      value,
      count: expected.filter(({ fields }) => fields.actor === value).length,
    }))
      .filter(({ count }) => count > 0)
      .sort((a, b) => b.count - a.count),
  );
  expect(plainGroups(expected, { by: ['actor'], distinct: 'action' }, () => '')).toMatchObject(search.groups);
  const timed = expected
    .toSorted((a, b) => a.position - b.position)
    .map((event) => ({
      ...event,
      fields: {
        ...event.fields,
        timestamp: event.fields[state.timeField] ?? new Date(event.receivedAt).toISOString(),
      },
    }));
  const brief = ({ values, count, position }) => ({ values, count, position });
  expect(search.alerts.map(plain).map(brief)).toEqual(
    plainAlerts(timed, { count: 2, withinSeconds: 2592000, by: ['actor'] }).map(brief),
  );
  expect(about.held).toBe(tenant ? null : model.isHeld(state));
  expect(
    savedQueries.nodes.filter((saved) => saved.log.name === log).map(({ name }) => name.split(' ')[1]),
  ).toEqual(state.savedQueries.filter((saved) => saved.tenant === tenant).map(({ name }) => name));
}

async function checkExport(state: model.Log, log: string, { tenant, token, gateway }) {
  const response = await fetch(`${gateway.url}/export?log=${log}`, {
    headers: { authorization: `Bearer ${token}` },
  });
  const lines = (await response.text())
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  expectOnlyOwn(lines, tenant);
  expect(lines.map(({ message }) => message)).toEqual(
    model.inOrder(state, model.visibleTo(state, tenant)).map(({ fields }) => fields.message),
  );
}

/**
 * With the key that the log began with, and against the checkpoints of earlier steps. One tenant verifies its own trail,
 * and now and then the auditor holds that to the whole log.
 */
async function checkProofs(world: World, log: string, gateway, tenant: string, isAudited: boolean) {
  const [state, trust] = [world.logs[log]!, world.trust[log]!];
  const [auditor, own] = [gateway.adminKey, world.credentials[tenant]!.token].map((token) =>
    createClient({ url: gateway.url, token, log }),
  );
  const { events, checkpoint } = await auditor!.verifyLog(trust);
  expect([events, checkpoint.size]).toEqual([state.events.length, state.size]);
  trust.checkpoint = checkpoint.note;

  const trail = await own!.verifyTrail({ tenant, key: trust.key, checkpoint: trust.trails[tenant] });
  expect([trail.events, trail.checkpoint.size]).toEqual([
    model.visibleTo(state, tenant).length,
    state.sizes[tenant] ?? 0,
  ]);
  trust.trails[tenant] = trail.checkpoint.note;
  if (isAudited)
    expect(
      (await auditor!.verifyLog({ key: trust.key, checkpoint: trail.checkpoint.note })).trail!.events,
    ).toBe(trail.events);
}
