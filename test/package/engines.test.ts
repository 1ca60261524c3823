import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import semver from 'semver';
import { expect, test } from 'vitest';
import { ROOT } from '../support/folders.js';

test('every locked package supports the oldest Node that we do, so npm warns of none', () => {
  const packages: Record<string, any> = JSON.parse(
    readFileSync(join(ROOT, 'package-lock.json'), 'utf8'),
  ).packages;
  const oldest = semver.minVersion(packages[''].engines.node)!;
  const tooNew = Object.keys(packages).filter(
    (path) => !semver.satisfies(oldest, packages[path].engines?.node ?? '*'),
  );
  expect(tooNew).toEqual([]);
});
