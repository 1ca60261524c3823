import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { containing } from '../../src/query/containing.js';
import { foldInSteps, foldWithoutMarks } from '../../src/query/fold.js';
import { finish } from '../../src/query/steps.js';
import { ROOT } from '../support/folders.js';

test('ten times the text, JSON or query takes about ten times the steps', async () => {
  const args = ['--import', 'tsx', 'test/bench/fuzz.ts', '--steps', '--runs', '5'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT });
  const growths = [...stdout.matchAll(/([\d.]+)×/g)].map(([, growth]) => Number(growth));
  expect(growths).toHaveLength(7);
  expect(growths.filter((growth) => growth < 5 || growth > 15)).toEqual([]);
});

test('a long needle is found just where includes finds it', () => {
  const text = fc
    .array(fc.constantFrom('a', 'b', 'ab'.repeat(70), 'a'.repeat(130)), { maxLength: 12 })
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(text, text, text, (before, needle, other) =>
      [before + needle, before + other].every(
        (whole) => containing(needle)(whole) === whole.includes(needle),
      ),
    ),
    { seed: 1, numRuns: 2000 },
  );
});

test('folding in pieces gives what folding at once does, wherever a piece ends', () => {
  for (let offset = 0; offset < 8; offset++) {
    const text = 'x'.repeat(offset) + '𐐀É\u0316ΑΣ한'.repeat(1500);
    expect(finish(foldInSteps(text))).toBe(foldWithoutMarks(text));
  }
});
