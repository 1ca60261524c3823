import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/folders.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending) && !name.includes('generated'))
    .map((name) => join(folder, name));
const namesIn = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);

test('the errors page lists every reason that the source gives, and no other', () => {
  const given = [
    ...filesIn('src', '.ts').flatMap((file) => namesIn(read(file), /reason: '([A-Z_]+)'/g)),
    ...namesIn(/type Reason =[^;]+/.exec(read('src/auth/refusals.ts'))![0], /'(\w+)'/g),
    ...namesIn(read('src/store/db/errors.ts'), /^ {2}([A-Z_]+):/gm),
  ];
  const listed = namesIn(read('docs/errors.md').split('| Reason |')[1], /`([A-Z_]+)`/g);
  expect(new Set(listed)).toEqual(new Set(given));
});

test('every link between pages leads to a file and a heading that exist', () => {
  const broken = [
    'README.md',
    'CONTRIBUTING.md',
    'SECURITY.md',
    'CHANGELOG.md',
    ...filesIn('docs', '.md'),
  ].flatMap((page) =>
    namesIn(read(page), /\]\(((?:[\w./-]+\.md)?(?:#[\w-]+)?)\)/g).filter((link) => {
      const [file, heading] = link.split('#');
      const headings = namesIn(read(file ? join(dirname(page), file) : page), /^#+ (.+)/gm);
      return (
        heading &&
        !headings.some(
          (text) =>
            text
              .toLowerCase()
              .replace(/[^\w -]/g, '')
              .replaceAll(' ', '-') === heading,
        )
      );
    }),
  );
  expect(broken).toEqual([]);
});
