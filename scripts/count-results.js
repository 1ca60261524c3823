// Prints the last line of .ci/run from the folder of its results: NAME.status for each check, and vitest's
// NAME.json for each that ran tests.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2];
let [passed, failed, skipped] = [0, 0, 0];

for (const name of readdirSync(folder).filter((file) => file.endsWith('.status'))) {
  const reportFile = join(folder, name.replace(/status$/, 'json'));
  const report = existsSync(reportFile) ? JSON.parse(readFileSync(reportFile, 'utf8')) : {};
  const { numPassedTests = 0, numFailedTests = 0, numPendingTests = 0 } = report;
  passed += numPassedTests;
  skipped += numPendingTests;
  if (Number(readFileSync(join(folder, name), 'utf8')) === 0) continue;
  console.log(`Failed: ${name.replace('.status', '')}`);
  // A check that has no tests, or a suite that could not load them, still counts.
  failed += Math.max(numFailedTests, 1);
}

console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
