// SQL and the index are held to the matcher. Here the matcher is held to the language's rules, written out naively.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readQuery } from '../../src/query/check.js';
import { matcher } from '../../src/query/match.js';
import { jsonText } from '../store/search/generated-json.js';

const fields = [{ name: 'doc', type: 'STRING', required: false }] as const;
const matches = (query, doc) =>
  matcher(readQuery(query, fields).filter, fields)({ receivedAt: '', fields: { doc } });
const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
const stored = (text) => text.toWellFormed().replaceAll('\0', '\u2400');
const isContainer = (node) => typeof node === 'object' && node !== null;

function held(text) {
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

function reach(node, steps) {
  if (steps.length === 0) return [node];
  if (Array.isArray(node)) {
    const picked = /^\d+$/.test(steps[0]) && steps[0] in node ? reach(node[steps[0]], steps.slice(1)) : [];
    return [...picked, ...node.flatMap((element) => reach(element, steps))];
  }
  return steps.flatMap((_, i) => {
    const key = steps.slice(0, i + 1).join('.');
    return isContainer(node) && Object.hasOwn(node, key) ? reach(node[key], steps.slice(i + 1)) : [];
  });
}

function leaves(node, deep) {
  if (!isContainer(node)) return [node];
  return deep || Array.isArray(node) ? Object.values(node).flatMap((child) => leaves(child, deep)) : [];
}

test('a path term means what the rules say', () => {
  const steps = fc.array(fc.constantFrom('user', 'name', 'user.name', 'role', '0', '1', '__proto__'), {
    minLength: 1,
    maxLength: 2,
  });
  let matched = 0;
  const property = fc.property(jsonText, steps, fc.nat(), (doc, steps, choice) => {
    const root = held(doc);
    const reached = root === undefined ? [] : reach(root, steps);
    const path = `doc.${steps.map(quoted).join('.')}`;
    // This reading rounds numbers, so it looks for strings with a letter that no number has.
    const strings = (nodes, deep) =>
      nodes
        .flatMap((node) => leaves(node, deep))
        .filter((leaf) => typeof leaf !== 'number')
        .map((leaf) => stored(String(leaf)));
    const words = ['admin', ...strings([root ?? []], true).filter((text) => /[^\d.e+-]/i.test(text))];
    const word = words[choice % words.length];

    expect(matches(`${path}:""`, doc)).toBe(reached.length > 0);
    expect(matches(`${path}=${quoted(word)}`, doc)).toBe(strings(reached, false).includes(word));
    expect(matches(`${path}:${quoted(word)}`, doc)).toBe(
      strings(reached, true).some((text) => text.includes(word)),
    );
    expect(matches(`${path}>1.5`, doc)).toBe(
      reached.flatMap((node) => leaves(node, false)).some((leaf) => leaf !== true && Number(leaf) > 1.5),
    );
    if (word !== 'admin') expect(matches(quoted(word), doc)).toBe(true);
    if (strings(reached, false).includes(word)) matched += 1;
  });
  fc.assert(property, { seed: 20261223, numRuns: 1500 });
  expect(matched).toBeGreaterThan(20);
});

test('no value fails a search, however deep or large', () => {
  const deep = `${'[{"a":'.repeat(50_000)}1e${'9'.repeat(1000)}${'}]'.repeat(50_000)}`;
  expect([matches('doc.a.a:1e99', deep), matches('doc.a>1', deep), matches('doc.a.a=1', deep)]).toEqual([
    true,
    false,
    false,
  ]);
  expect(matches(`doc.a>1e${'9'.repeat(999)}`, `{"a":1e${'9'.repeat(1000)}}`)).toBe(true);
});
