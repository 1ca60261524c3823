import { hash } from 'node:crypto';
import aws4 from 'aws4';
import type { Instant } from '../../../query/fields.js';
import type { Reply } from '../destination/http.js';
import { ACCEPTED, type Batch, describe, failureOf, isSuccess, notFrom, type Protocol } from './receiver.js';

const TOKEN = /^([^\s:/,]+):(\S+)$/;
/** As in `s3.eu-west-1.amazonaws.com`, with or without a bucket before it. Wasabi and Backblaze name theirs alike. */
const REGION_IN_HOST = /(?:^|\.)s3(?:-fips)?[.-](?:dualstack\.)?([a-z]{2,4}(?:-[a-z]+)+-\d+)\./;
/** A key may have 1,024 bytes, and ours add under a hundred to the prefix. */
const MAX_PATH_BYTES = 900;
const KEY_PROBLEM = 'Check the token, which is ACCESS:SECRET.';
const REGION_PROBLEM = "Use the endpoint of the bucket's region, or end the URL with ?region= and its name.";
/** Only these codes are shown, since a reply's body may be anyone's page. */
const ADVICE = new Map(
  Object.entries({
    AccessDenied: 'The key needs s3:PutObject on the prefix.',
    InvalidAccessKeyId: KEY_PROBLEM,
    SignatureDoesNotMatch: KEY_PROBLEM,
    AuthorizationHeaderMalformed: REGION_PROBLEM,
    PermanentRedirect: REGION_PROBLEM,
    NoSuchBucket: 'Check the name of the bucket in the URL.',
    RequestTimeTooSkewed: "The gateway's clock is wrong.",
    ConditionalRequestConflict: 'The object will be sent again.',
    SlowDown: 'The object will be sent again.',
  }),
);

/** S3's PutObject, which is all that an archive needs. */
export const s3: Protocol = {
  defaultPath: '/',
  token: 'needed',
  tokenProblem: (token) =>
    TOKEN.test(token)
      ? undefined
      : "S3's token is the access key's id, a colon, and its secret: ACCESS:SECRET.",

  urlProblem(url) {
    if (!/^(\?region=[\w-]{1,64})?$/.test(url.search))
      return 'The URL may end only with ?region= and its name.';
    if (url.pathname === '/' && /^s3[.-]/.test(url.hostname))
      return 'The URL must name the bucket after the host.';
    try {
      const isShort = Buffer.byteLength(decodeURIComponent(url.pathname)) <= MAX_PATH_BYTES;
      return isShort ? undefined : `The bucket and the prefix may have ${MAX_PATH_BYTES} bytes.`;
    } catch {
      return 'The URL has a % that begins no character. Write a percent sign as %25.';
    }
  },

  async send({ body, key }, { url: base, secrets, post }) {
    const [, accessKeyId, secretAccessKey] = TOKEN.exec(secrets.token!)!;
    // Servers differ on whether a bare `+` is a space.
    const prefix = base.pathname.replace(/\/*$/, '/').replaceAll('+', '%2B');
    const url = new URL(`${base.origin}${prefix}${key!}`);
    const headers = {
      'content-type': key!.endsWith('.gz') ? 'application/gzip' : 'text/plain',
      // A bucket with Object Lock takes nothing without it.
      'content-md5': hash('md5', body, 'base64'),
      'if-none-match': '*',
    };
    const signed = aws4.sign(
      {
        service: 's3',
        region: regionOf(base),
        method: 'PUT',
        host: url.host,
        path: url.pathname,
        headers,
        body,
      },
      { accessKeyId: accessKeyId!, secretAccessKey: secretAccessKey! },
    );
    const reply = await post(body, signed.headers as Record<string, string>, { url, method: 'PUT' });
    // A key has the hash of its object, so one that exists is this very object.
    if (reply.status === 412) return ACCEPTED;
    if (isSuccess(reply)) return reply.headers.etag ? ACCEPTED : notFrom('S3', reply);
    // No event is ever to blame, so none is passed over.
    return failureOf(reply, explain(reply));
  },
};

/** Athena and `auditql` pass over a file whose name begins with a dot. */
export function testObject(text: string, now: Instant): Batch {
  return { key: `.auditql-test-${now.replace(/\D/g, '')}`, body: Buffer.from(`${text}\n`), count: 1 };
}

export function regionOf({ searchParams, hostname }: URL): string {
  if (hostname.endsWith('.r2.cloudflarestorage.com')) return searchParams.get('region') ?? 'auto';
  return searchParams.get('region') ?? REGION_IN_HOST.exec(hostname)?.[1] ?? 'us-east-1';
}

function explain(reply: Reply): string {
  const code = /<Code>(\w+)<\/Code>/.exec(reply.text)?.[1] ?? '';
  return ADVICE.has(code) ? `S3 answered ${reply.status} ${code}. ${ADVICE.get(code)}` : describe(reply);
}
