import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { sharedData } from '../support/folders.js';
import { masker } from './support.js';

const CLOUDTRAIL = sharedData('cloudtrail.json.gz');
const KUBERNETES = sharedData('kubernetes-audit.log');

it.skipIf(!CLOUDTRAIL)("masks the session tokens in CloudTrail's records, and nothing else", () => {
  const { Records } = JSON.parse(gunzipSync(readFileSync(CLOUDTRAIL!)).toString());
  let tokens = 0;
  for (const record of Records) {
    // The publisher has taken out the tokens, cursors and access key IDs, so put back some of the same form.
    const text = JSON.stringify(record)
      .replaceAll('"[redacted]"', `"IQoJb3JpZ2luX2Vj${'aB3/'.repeat(50)}=="`)
      .replaceAll('"REDACTED"', `"${'ASIA' + 'A2'.repeat(8)}"`);
    const expected = JSON.parse(text);
    const credentials = expected.responseElements?.credentials;
    if (credentials) [credentials.sessionToken, tokens] = ['[redacted]', tokens + 1];
    expect(masker.mask('raw', text)).toEqual(
      credentials
        ? { text: JSON.stringify(expected), paths: ['raw.responseElements.credentials.sessionToken'] }
        : null,
    );
  }
  expect(tokens).toBeGreaterThan(50);
});

it.skipIf(!KUBERNETES)("masks nothing in Kubernetes' records, which hold no credential", () => {
  const lines = readFileSync(KUBERNETES!, 'utf8').trimEnd().split('\n');
  expect([lines.length, lines.filter((line) => masker.mask('raw', line))]).toEqual([757, []]);
});
