import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inPageTerms } from '../../src/console/admin/import/option-names.js';
import { ROOT } from '../support/folders.js';

test("each flag that the importer's messages name has a name on the page", () => {
  const sources = readdirSync(join(ROOT, 'src/import'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts') && !name.startsWith('node'))
    .map((name) => readFileSync(join(ROOT, 'src/import', name), 'utf8').replace(/^\s*(\/\/|\/?\*).*/gm, ''));
  const phrases = sources.flatMap(
    (source) => source.match(/(auditql [\w-]+ --log \S+ |with |(?<=[ '`]))--[a-z-]+( \w+)?/g) ?? [],
  );
  expect(phrases.length).toBeGreaterThan(20);
  expect(phrases.map(inPageTerms).filter((text) => /--|auditql/.test(text))).toEqual([]);
});

test("a file's own text is left as it is", () => {
  expect(inPageTerms('"tar --year" has no year. Give one with --year.')).toBe(
    '"tar --year" has no year. Give one with “Year, if a time has none”.',
  );
});
