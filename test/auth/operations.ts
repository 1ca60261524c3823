import type { TestGateway } from '../support/index.js';

type Gateway = Pick<TestGateway, 'data'>;

export const VIEWER = '{ viewer { subject kind scopes restriction logs } }';
export const MINT = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token expiresAt } }';
export const CREATE_KEY =
  'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { id } } }';
export const REVOKE = 'mutation ($id: ID!) { revokeApiKey(id: $id) { id revokedAt } }';
export const APPEND = `mutation ($events: [EventInput!]!, $log: String = "default", $key: String) {
  logEvents(events: $events, log: $log, idempotencyKey: $key) { events { id position message } }
}`;

export async function mint(gateway: Gateway, input: any = {}, key?: string): Promise<string> {
  const { viewer } = await gateway.data(VIEWER, {}, key);
  const unrestricted = !input.restriction && Object.keys(viewer.restriction).length === 0;
  return (await gateway.data(MINT, { input: { subject: 'user', unrestricted, ...input } }, key)).createToken
    .token;
}

export async function createKey(gateway: Gateway, input: object = {}, key?: string) {
  const { createApiKey } = await gateway.data(
    CREATE_KEY,
    { input: { name: 'key', scopes: ['READ'], ...input } },
    key,
  );
  return { id: createApiKey.apiKey.id as string, secret: createApiKey.secret as string };
}
