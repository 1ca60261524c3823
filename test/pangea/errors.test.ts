import fc from 'fast-check';
import { PangeaErrors } from 'pangea-node-sdk';
import { expect, test, vi } from 'vitest';
import { AuditError } from '../../src/errors.js';
import { eventsWith, signer, usePangea } from './sdk.js';

const pangea = usePangea();
const { sdk, post } = pangea;
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

const forger = { ...signer, sign: () => signer.sign('something else') };

test.each([
  ['BadFormat', '/query', (audit) => audit.search('actr:x')],
  ['IsTooBig', '/query', (audit) => audit.search('('.repeat(65))],
  ['BadFormat', '/start', (audit) => audit.search('', { start: 'soon' })],
  ['BadFormat', '/order_by', (audit) => audit.search('', { order_by: 'actr' })],
  ['BadFormat', '/order_by', (audit) => audit.export({ order_by: 'actr' })],
  ['NotEnumMember', '/order', (audit) => audit.search('', { order: 'up' })],
  ['IsTooBig', '/max_results', (audit) => audit.search('', { max_results: 10_001 })],
  ['IsTooBig', '/limit', (audit) => audit.search('', { limit: 1001 })],
  ['InvalidInteger', '/limit', (audit) => audit.search('', { limit: '5' })],
  ['BadFormat', '/search_restriction', (audit) => audit.search('', { search_restriction: { actor: null } })],
  ['BadFormat', '/search_restriction', (audit) => audit.search('', { search_restriction: { actr: ['x'] } })],
  ['UnexpectedProperty', '/restriction', (audit) => audit.search('', { restriction: {} })],
  ['FieldRequired', '/event/message', (audit) => audit.log({ actor: 'x' })],
  ['UnexpectedProperty', '/event/a~1b', (audit) => audit.log({ message: 'x', 'a/b': 'x' })],
  ['BadFormat', '/signature', (audit) => audit.log({ message: 'x' }, { signer: forger })],
  ['IsTooBig', '/event', (audit) => audit.log({ message: 'x'.repeat(2 ** 20) })],
  [
    'BadFormat',
    '/events/1/event/timestamp',
    (audit) => audit.logBulk([{ message: 'x' }, { message: 'x', timestamp: 'x' }]),
  ],
  ['BelowMinItems', '/events', (audit) => audit.logBulk([])],
  ['AboveMaxItems', '/events', (audit) => audit.logBulk(eventsWith(...Array(1001).fill('x')))],
  ['FieldRequired', '/event', (audit) => audit.post('v1/log', {})],
  ['MustProvideOne', '/result_id', (audit) => audit.post('v1/download_results', {})],
])('a ValidationError has the code %s at %s', async (code, source, act) => {
  const error = await failure(act(sdk()));
  expect(error).toBeInstanceOf(PangeaErrors.ValidationError);
  expect(error.response.gotResponse.status).toBe(400);
  expect(error.errors).toEqual([{ code, source, detail: expect.stringMatching(/\w/) }]);
});

test('a wrong token or a missing scope is an UnauthorizedError', async () => {
  for (const [token, status] of [
    ['pts_wrong', 401],
    [await pangea.token({ scopes: ['READ'] }), 403],
  ]) {
    const error = await failure(sdk(undefined, { token }).log({ message: 'x' }));
    expect(error).toBeInstanceOf(PangeaErrors.UnauthorizedError);
    expect(error.response.gotResponse.status).toBe(status);
  }
});

test('an unknown log, id or route is a NotFound', async () => {
  await expect(sdk('pci_missing').log({ message: 'x' })).rejects.toThrow(PangeaErrors.NotFound);
  await expect(sdk().results('pas_\0')).rejects.toThrow(PangeaErrors.NotFound);
  await expect(sdk().logStream({})).rejects.toThrow(PangeaErrors.NotFound);
});

test('a caller past its rate gets a RateLimitError', async () => {
  const { url } = await pangea.anotherGateway({ requestsPerSecond: 1 });
  const errors = await Promise.all(Array.from({ length: 20 }, () => failure(sdk('missing', { url }).root())));
  const limited = errors.find((error) => error instanceof PangeaErrors.RateLimitError);
  expect(limited.response.gotResponse.headers.get('retry-after')).toBe('1');
});

test('a fault is a masked InternalServerError and an outage is temporary, once the retries are spent', async () => {
  const { url, audit } = await pangea.anotherGateway({ logLevel: 'silent' });
  vi.spyOn(audit, 'search').mockRejectedValue(new Error('SELECT secret'));
  vi.spyOn(audit, 'append').mockRejectedValue(new AuditError('UNAVAILABLE', 'The database is away.'));
  const client = sdk(undefined, { url });
  const [fault, outage] = await Promise.all([
    failure(client.search('')),
    failure(client.log({ message: 'x' })),
  ]);
  expect(fault).toBeInstanceOf(PangeaErrors.InternalServerError);
  expect(fault.message).not.toContain('secret');
  expect(outage).toBeInstanceOf(PangeaErrors.ServiceTemporarilyUnavailable);
});

test('a request that is not of the protocol is still refused in it', async () => {
  expect(await post('/v1/log', '{"event":')).toMatchObject({ http: 400, status: 'ValidationError' });
  expect(await post('/v1/log', '[]')).toMatchObject({ http: 400, status: 'ValidationError' });
  expect(await post('/v1/log', ' '.repeat(2 ** 24 + 1))).toMatchObject({
    http: 413,
    status: 'ValidationError',
  });
  expect(await post('/v1/root', {}, { token: null })).toMatchObject({ http: 401, status: 'Unauthorized' });
  const wrongMethod = await fetch(`${pangea.gateway.url}/v1/search`);
  expect([wrongMethod.status, wrongMethod.headers.get('allow')]).toEqual([405, 'POST']);
});

test('no value of any member yields an internal error', async () => {
  const config_id = await pangea.newLog();
  const { result } = await post('/v1/search', { config_id });
  const range = ['start', 'end', 'order_by', 'verbose', 'config_id'];
  const routes: [string, object, string[]][] = [
    [
      '/v1/log',
      { event: { message: 'x' }, verbose: true },
      ['event', 'signature', 'public_key', 'prev_root'],
    ],
    ['/v2/log_async', {}, ['events']],
    ['/v1/search', {}, [...range, 'query', 'limit', 'max_results', 'search_restriction']],
    ['/v1/results', { id: result.id }, ['id', 'limit', 'offset', 'assert_search_restriction']],
    ['/v1/root', {}, ['tree_size']],
    ['/v1/export', {}, range],
    ['/v1/download_results', {}, ['result_id', 'request_id']],
  ];
  const awkward = fc.constantFrom<any>(
    ...[
      '\0',
      '\ud800',
      'constructor',
      '__proto__',
      'x'.repeat(5000),
      -1,
      0,
      2 ** 53 - 1,
      1e300,
      [null],
      [{}],
    ],
    ...[
      { message: '\0' },
      { constructor: ['\0'] },
      JSON.parse('{"__proto__":"x"}'),
      [{ event: { message: [] } }],
    ],
  );
  const request = fc
    .constantFrom(...routes)
    .chain((route) =>
      fc.tuple(fc.constant(route), fc.constantFrom(...route[2]), fc.oneof(awkward, awkward, fc.jsonValue())),
    );
  await fc.assert(
    fc.asyncProperty(request, async ([[path, valid], member, value]) => {
      expect((await post(path, { config_id, ...valid, [member]: value })).http).toBeLessThan(500);
    }),
    { seed: 8, numRuns: 300 },
  );
});
