// How screens fare on a gateway that has just started, what they do to other work, and how much memory they take.
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { createRandom } from '../../../src/server/sample/random.js';
import { progress, quantile, timed } from '../search/timing.js';
import { screenOf, searchesFor } from './screens.js';

const STARTS = 3;
const APPENDS = 300;
const ROUNDS = 3;
const SIDE_LOG = 'beside_screens';

/** The median first screen of a new process, the moment that it listens. */
export async function timeColdScreens(stage) {
  progress('cold screens');
  const results = {};
  for (const name of ['Screen: large tenant', 'Screen: small tenant']) {
    const next = searchesFor(name, stage.size, createRandom(Date.now()));
    async function medianOf(count, prepare?) {
      const times = [];
      while (times.length < count) {
        const search = next();
        await stage.auditql.tokenFor(search.tenant);
        await prepare?.();
        times.push((await timed(() => screenOf(stage, search))).ms);
      }
      return quantile(times, 0.5);
    }
    results[name] = {
      cold: await medianOf(STARTS, () => stage.auditql.restart()),
      warm: await medianOf(101),
    };
  }
  return results;
}

/** The p99 of single appends, and of their delivery to a tail, beside a loop of light screens and one of heavy ones. */
export async function timeBesideScreens(stage) {
  progress('appends beside screens');
  const { auditql, size } = stage;
  // A log of its own, so that the loaded one can be used again.
  await auditql.gql(`mutation { createLog(input: { name: "${SIDE_LOG}" }) { name } }`);
  const client = createClient({
    url: `${auditql.url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: { authorization: `Bearer ${auditql.adminKey}` },
  });
  const { search } = await auditql.data(`{ search(log: "${SIDE_LOG}") { tailCursor } }`);
  const tail = client.iterate({
    query: `subscription { tail(log: "${SIDE_LOG}", after: "${search.tailCursor}") { node { position } } }`,
  });
  const append = {
    query: `mutation { logEvents(log: "${SIDE_LOG}", events: [{ message: "m" }]) { count } }`,
  };

  const loops = { light: 'Screen: small tenant', heavy: 'Screen: everyone, -action=' };
  const times = { light: { append: [], tail: [] }, heavy: { append: [], tail: [] } };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [weight, name] of Object.entries(loops)) {
      const next = searchesFor(name, size, createRandom(Date.now()));
      let running = true;
      const loop = (async () => {
        while (running) await screenOf(stage, next());
      })();
      for (let i = 0; i < APPENDS; i++) {
        const [appended, delivered] = await Promise.all([
          timed(() => auditql.send(append)),
          timed(() => tail.next()),
        ]);
        if (delivered.result.value.errors) throw new Error(JSON.stringify(delivered.result.value.errors));
        times[weight].append.push(appended.ms);
        times[weight].tail.push(delivered.ms);
      }
      running = false;
      await loop;
    }
  }
  await client.dispose();
  const p99 = (work) => ({
    light: quantile(times.light[work], 0.99),
    heavy: quantile(times.heavy[work], 0.99),
  });
  return { 'Single append': p99('append'), 'Append to delivery on a tail': p99('tail') };
}
