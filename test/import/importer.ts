import { Readable } from 'node:stream';
import { afterAll, beforeAll, expect } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { sourceOf } from '../../src/import/node/files.js';
import { NODE } from '../../src/import/node/platform.js';
import { prepareImport } from '../../src/import/prepare.js';
import { createNotices, prepareUpload } from '../../src/import/web/index.js';
import { startGateway, type TestGateway } from '../support/index.js';

type Content = string | Buffer;

/** A gateway for one test file, and imports into it from this process. `web` takes the browser's entry. */
export function useImporter() {
  let gateway: TestGateway;
  beforeAll(async () => void (gateway = await startGateway()));
  afterAll(() => gateway.close());

  async function prepare(log: string, content: Content | Content[], { web, token, ...flags }: any = {}) {
    const { url, adminKey } = gateway;
    const access = { client: createClient({ url, token: token ?? adminKey }), url };
    const { notice, take } = createNotices();
    const report = { notice, step: () => () => {} };
    const files = [content].flat().map((bytes) => Buffer.from(bytes));
    const uploads = files.map((bytes, i) => new File([bytes], `file${i + 1}`));
    const sources = files.map((bytes, i) => sourceOf(`file${i + 1}`, 0, () => Readable.from([bytes])));
    const prepared = await (web
      ? prepareUpload(access, uploads, { log, ...flags }, report)
      : prepareImport(access, { platform: NODE, sources, name: '' }, { log, ...flags }, report));
    return { ...prepared, notices: () => take() };
  }

  async function exported(log: string, format = 'ndjson') {
    const headers = { authorization: `Bearer ${gateway.adminKey}` };
    const response = await fetch(`${gateway.url}/export?log=${log}&format=${format}`, { headers });
    expect(response.status).toBe(200);
    return Buffer.from(await response.arrayBuffer()).toString();
  }

  return {
    gateway: () => gateway,
    prepare,
    exported,
    async run(...args: Parameters<typeof prepare>) {
      const { store, close, notices } = await prepare(...args);
      const outcome = await store().finally(close);
      return { ...outcome, notices: [...notices(), outcome.lateNotice ?? ''].join('\n').trim() };
    },
    async count(log: string, query = '') {
      const text = 'query ($log: String, $query: String) { search(log: $log, query: $query) { totalCount } }';
      return (await gateway.data(text, { log, query })).search.totalCount;
    },
    async eventsIn(log: string) {
      return ((await exported(log)).match(/[^\n]+/g) ?? []).map((line) => JSON.parse(line));
    },
  };
}
