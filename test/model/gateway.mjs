// A gateway that can be killed, with sizes and intervals so small that a few events cross every edge.
// Its arguments are those of `auditql serve`, and BUILD names the built `dist` folder.
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';

const { openServer } = await import(pathToFileURL(`${process.env.BUILD}/server/server.js`));
const { values } = parseArgs({
  allowPositionals: true,
  options: { port: { type: 'string' }, 'data-dir': { type: 'string' } },
});

const server = await openServer({
  port: Number(values.port),
  dataDir: values['data-dir'],
  logLevel: 'warn',
  forwardAllow: ['127.0.0.1'],
  tuning: {
    partitionSize: 64,
    index: { block: 1, sizes: [8, 32], largestBuilt: 32 },
    columns: { sizes: [8, 32], largestBuilt: 8, groupRows: 6, compactFrom: 0, commonest: 2 },
    pollMs: 100,
    outboxMs: 50,
    upkeepMs: 1000,
    forwarding: { roundMs: 100, leaseMs: 3000, requestMs: 2000, graceMs: 200, firstRetryMs: 10 },
  },
});
process.on('SIGTERM', () => server.close().then(() => process.exit()));
console.log(server.url);
