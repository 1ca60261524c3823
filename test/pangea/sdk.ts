import { generateKeyPairSync, sign } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { AuditService, PangeaConfig } from 'pangea-node-sdk';
import { afterAll, beforeAll, expect, vi } from 'vitest';
import { startGateway, type TestGateway } from '../support/index.js';

const pair = generateKeyPairSync('ed25519');

export const signer: any = {
  sign: (text) => sign(null, Buffer.from(text), pair.privateKey).toString('base64'),
  getPublicKey: () => pair.publicKey.export({ type: 'spki', format: 'pem' }),
  getAlgorithm: () => 'ED25519',
};

/**
 * A gateway for one test file, and the SDK pointed at it. The SDK falls back on Pangea's own host, and may call
 * Arweave, so `fetch` is fenced to the servers that the file started.
 */
export function usePangea() {
  const origins = new Set<string>();
  const strayed: string[] = [];
  const others: TestGateway[] = [];
  let gateway: TestGateway;
  let logs = 0;

  beforeAll(async () => {
    const unfenced = globalThis.fetch;
    vi.stubGlobal('fetch', (input, init) => {
      const { origin } = new URL(input instanceof Request ? input.url : input);
      if (origins.has(origin)) return unfenced(input, { ...init, redirect: 'error' });
      strayed.push(origin);
      throw new Error(`A request tried to leave for ${origin}.`);
    });
    gateway = await startGateway();
    origins.add(gateway.url);
  });

  afterAll(async () => {
    for (const started of [...others, gateway]) await started?.close();
    vi.unstubAllGlobals();
    expect(strayed).toEqual([]);
  });

  function sdk(
    log?: string,
    { token = gateway.adminKey, url = gateway.url, tenant = undefined }: any = {},
  ): any {
    return new AuditService(token, new PangeaConfig({ baseUrlTemplate: url }), tenant, log);
  }

  return {
    sdk,
    allow: (origin: string) => origins.add(origin),
    get gateway() {
      return gateway;
    },

    async anotherGateway(options = {}) {
      const other = await startGateway({ beside: gateway, ...options });
      others.push(other);
      origins.add(other.url);
      return other;
    },

    async newLog(input = {}) {
      const name = `log${logs++}`;
      const mutation = 'mutation ($input: CreateLogInput!) { createLog(input: $input) { name } }';
      await gateway.data(mutation, { input: { name, hashing: 'PANGEA', ...input } });
      return name;
    },

    async token(input) {
      const mutation = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }';
      return (
        await gateway.data(mutation, {
          input: { subject: 'someone', unrestricted: !input.restriction, ...input },
        })
      ).createToken.token;
    },

    /** As curl would. */
    async post(path: string, body, { token = gateway.adminKey, url = gateway.url, headers = {} }: any = {}) {
      const response = await fetch(url + path, {
        method: 'POST',
        headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
      return { http: response.status, headers: response.headers, ...(await response.json()) };
    },
  };
}

export async function download(audit, request): Promise<string> {
  const { result } = await audit.downloadResults(request);
  const { file } = await audit.downloadFile(new URL(result.dest_url));
  return gunzipSync(file).toString();
}

export const messagesOf = (records) => records.map((record) => record.envelope.event.message);

export const eventsWith = (...messages: string[]) => messages.map((message) => ({ message }));
