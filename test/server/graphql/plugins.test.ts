import { useOpenTelemetry } from '@envelop/opentelemetry';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { GraphQLError } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { append } from '../../support/events.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { connect, expectRefusal, openStream, type Socket } from './wire.js';

const spans = new InMemorySpanExporter();
const seen: string[] = [];
let gateway: TestGateway;
let socket: Socket;
let disposed = false;

const ours: Plugin<any> = {
  onParams: ({ params }) => void seen.push(params.query!),
  onExecute({ args, context }) {
    if (args.document.loc?.source.body.includes('Barred')) {
      throw new GraphQLError(`Not for ${context.caller.subject}.`, { extensions: { code: 'BARRED' } });
    }
  },
  onDispose: () => void (disposed = true),
};

beforeAll(async () => {
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] });
  const tracing = useOpenTelemetry({ resolvers: true }, provider as any);
  gateway = await startGateway({ plugins: [tracing, ours], searchesAtOnce: 1 });
  socket = await connect(gateway);
});
beforeEach(() => void (spans.reset(), (seen.length = 0)));
afterAll(async () => {
  await gateway.close();
  expect(disposed).toBe(true);
});

const spanNames = () => spans.getFinishedSpans().map((span) => span.name);

test.each([
  ['HTTP', (query: string) => gateway.gql(query)],
  ['server-sent events', async (query: string) => (await openStream(gateway, query)).next()],
  ['a WebSocket', (query: string) => socket.gql(query)],
])("OpenTelemetry's plugin traces a query over %s, before and after it is compiled", async (over, ask) => {
  const query = `query Count { search { totalCount } } # ${over}`;
  for (let i = 0; i < 8; i++) expect((await ask(query))!.data.search.totalCount).toBe(0);
  await expect.poll(() => spanNames().filter((name) => name === 'query.Count')).toHaveLength(8);
  expect(spanNames().filter((name) => name === 'Query.search')).toHaveLength(8);
  expect(seen).toEqual(Array(8).fill(query));
});

test('and a subscription, over server-sent events and a WebSocket', async () => {
  const stream = await openStream(gateway, 'subscription OverEvents { tail { node { message } } }');
  const id = socket.start('subscription OverSocket { tail { node { message } } }');
  await expect.poll(() => gateway.audit.stats().liveTails).toBe(2);
  await append(gateway, 'default', [{ message: 'traced' }]);
  for (const answer of [await stream.next(), await socket.answer(id)]) {
    expect(answer!.data.tail.node.message).toBe('traced');
  }
  stream.close();
  socket.send({ id, type: 'complete' });
  await expect
    .poll(spanNames)
    .toEqual(expect.arrayContaining(['subscription.OverEvents', 'subscription.OverSocket']));
  await expect.poll(() => gateway.audit.stats().liveTails).toBe(0);
});

test("a plugin's refusal keeps its code, and gives back the room that the operation held", async () => {
  const query = 'query Barred { search { totalCount } }';
  for (const answer of [await gateway.gql(query), await socket.gql(query)])
    expectRefusal(answer, 'BARRED', /Not for admin/);
  expect((await gateway.gql('{ search { totalCount } }')).errors).toBeUndefined();
});
