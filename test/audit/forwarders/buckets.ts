// Two buckets to archive to: a strict mock, whose replies a test can choose, and SeaweedFS, a real S3 server.
import { spawn } from 'node:child_process';
import { hash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import aws4 from 'aws4';
import { expect, onTestFinished } from 'vitest';
import { range } from '../../support/events.js';
import { tempFolder } from '../../support/index.js';
import { listen, type Reply } from './support.js';

export const WEED = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'weed'))
  .find(existsSync);

export const s3Error = (status: number, code: string): Reply => ({
  status,
  body: `<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>${code}</Code><Message>Private detail</Message></Error>`,
  headers: { 'content-type': 'application/xml' },
});

export const linesIn = (object: Buffer): any[] =>
  gunzipSync(object)
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

/** Saves objects under their keys, as `aws s3 sync` would. */
export function copyOf(objects: Iterable<readonly [string, Buffer]>) {
  const folder = tempFolder();
  for (const [key, bytes] of objects) {
    mkdirSync(dirname(join(folder, key)), { recursive: true });
    writeFileSync(join(folder, key), bytes);
  }
  return folder;
}

/**
 * A bucket with Object Lock, whose policy allows only a PutObject that overwrites nothing. Each of `script` answers one
 * request. With 'lost', the object is kept but the reply is not sent.
 */
export async function mockBucket() {
  const [objects, script, statuses] = [new Map<string, Buffer>(), [] as (Reply | 'lost')[], [] as unknown[]];
  function answer({ method, path, headers, bytes }): Reply {
    const scripted = script.shift();
    if (scripted && scripted !== 'lost') return scripted;
    if (method !== 'PUT' || headers['if-none-match'] !== '*') return s3Error(403, 'AccessDenied');
    if (headers['content-md5'] !== hash('md5', bytes, 'base64')) return s3Error(400, 'BadDigest');
    if (headers['x-amz-content-sha256'] !== hash('sha256', bytes))
      return s3Error(400, 'XAmzContentSHA256Mismatch');
    const key = path.replace('/bucket/audit/', '');
    if (objects.has(key)) return s3Error(412, 'PreconditionFailed');
    objects.set(key, bytes);
    return scripted ? 'reset' : { status: 200, headers: { etag: `"${hash('md5', bytes)}"` } };
  }
  const server = await listen((request) => {
    const reply: any = answer(request);
    statuses.push(reply.status ?? reply);
    return reply;
  });
  const positions = () => [...objects.values()].flatMap(linesIn).map(({ _proof }) => _proof.position);
  return { server, url: `${server.url}/bucket/audit`, objects, script, statuses, positions };
}

async function freePorts(count: number) {
  const probes = range(0, count).map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(probes.map((probe) => once(probe, 'listening')));
  const ports = probes.map((probe) => (probe.address() as AddressInfo).port);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  return ports;
}

/** SeaweedFS on loopback until the test ends, with a bucket `locked` under Object Lock. `token` may only write. */
export async function startSeaweed() {
  const folder = tempFolder();
  const identity = (name, actions) => ({
    name,
    actions,
    credentials: [{ accessKey: name, secretKey: `${name}/s+cret` }],
  });
  const identities = [
    identity('owner', ['Admin', 'Read', 'List', 'Write']),
    identity('writer', ['Write:locked']),
  ];
  writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities }));
  const names = ['s3', 'master', 'volume', 'filer'].flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);
  const ports = await freePorts(names.length);
  const flags = [
    ...['ip=127.0.0.1', 'dir=.', 's3', 's3.config=s3.json', 's3.port.iceberg=0', 'master.telemetry=false'],
    ...[
      's3.localSocket=s3.sock',
      'filer.localSocket=filer.sock',
      'master.volumeSizeLimitMB=16',
      'volume.max=30',
    ],
    ...names.map((name, i) => `${name}=${ports[i]}`),
  ];
  const child = spawn(WEED!, ['-logtostderr', 'server', ...flags.map((flag) => `-${flag}`)], {
    cwd: folder,
    stdio: 'ignore',
  });
  onTestFinished(() => void child.kill('SIGKILL'));

  const host = `127.0.0.1:${ports[0]}`;
  function asOwner(method: string, path: string, headers = {}, body?: string) {
    const signed = aws4.sign(
      { service: 's3', host, method, path, headers, body },
      { accessKeyId: 'owner', secretAccessKey: 'owner/s+cret' },
    );
    return fetch(`http://${host}${path}`, {
      method,
      body,
      headers: signed.headers as Record<string, string>,
    });
  }
  const makeBucket = () => asOwner('PUT', '/locked', { 'x-amz-bucket-object-lock-enabled': 'true' });
  await expect.poll(async () => (await makeBucket()).status, { interval: 200 }).toBe(200);
  const rule = '<Rule><DefaultRetention><Mode>COMPLIANCE</Mode><Days>1</Days></DefaultRetention></Rule>';
  const lock = `<ObjectLockConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><ObjectLockEnabled>Enabled</ObjectLockEnabled>${rule}</ObjectLockConfiguration>`;
  expect(
    (await asOwner('PUT', '/locked?object-lock', { 'content-type': 'application/xml' }, lock)).status,
  ).toBe(200);

  /** Every object of the bucket, with the lock that it is under. */
  async function read() {
    const list = await (await asOwner('GET', '/locked?list-type=2')).text();
    return Promise.all(
      [...list.matchAll(/<Key>(.*?)<\/Key>/g)].map(async ([, key]) => {
        const reply = await asOwner('GET', `/locked/${key!.split('/').map(encodeURIComponent).join('/')}`);
        return {
          key: key!,
          lock: reply.headers.get('x-amz-object-lock-mode'),
          bytes: Buffer.from(await reply.arrayBuffer()),
        };
      }),
    );
  }
  return { url: `http://${host}/locked`, token: 'writer:writer/s+cret', read };
}
