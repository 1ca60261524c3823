import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { explain } from '../../src/cli/explain.js';
import { fitTable, type Column } from '../../src/cli/table.js';
import { cut, visible, visibleJson } from '../../src/cli/terminal.js';
import { AuditError } from '../../src/errors.js';

const OBEYED = /[\p{Cc}\u202a-\u202e\u2066-\u2069\u2028\u2029]/u;
const awkward = fc.string({
  unit: fc.constantFrom(
    ...'ab \n\r\t\x1b\x07\x7f\x9b\u202e\u2028\u200b日本🦖é',
    'e\u0301',
    '👨‍👩‍👧',
    '\ud800',
    '\u{e0041}',
  ),
  maxLength: 60,
  size: 'max',
});

describe('text for a terminal', () => {
  it('spells out escapes, line breaks and direction marks, and leaves real text alone', () => {
    expect(visible('\x1b[2J\r\n\x9b\u202etxt.exe\u{e0041}')).toBe(
      '\\x1b[2J\\r\\n\\x9b\\u202etxt.exe\\u{e0041}',
    );
    for (const text of ['CORP\\dennis', '日本語', '👨‍👩‍👧', 'می‌خواهم']) expect(visible(text)).toBe(text);
  });

  it('as JSON holds nothing that a terminal obeys, and reads back unaltered', () => {
    const property = fc.property(awkward, (text) => {
      expect(visibleJson({ text })).not.toMatch(OBEYED);
      expect(JSON.parse(visibleJson({ text }))).toEqual({ text });
    });
    fc.assert(property, { seed: 1 });
  });

  it('is cut by cells, between whole characters', () => {
    expect(['abcde', 'abcdef', '日本語', 'ab👨‍👩‍👧cd', 'abc👨‍👩‍👧d'].map((text) => cut(text, 5))).toEqual([
      'abcde',
      'abcd…',
      '日本…',
      'ab👨‍👩‍👧…',
      'abc…',
    ]);
  });
});

describe('a table', () => {
  const columns = (...names: string[]): Column<string[]>[] =>
    names.map((name, index) => ({ name, cell: (row) => row[index]!, main: name === 'message' }));

  it('lines up wide characters, and puts the message last', () => {
    const rows = [
      ['hello', '日本語'],
      ['bye', 'Dennis N'],
    ];
    const table = fitTable(columns('message', 'actor'), rows, 80);
    expect([table.header, ...rows.map(table.line)]).toEqual([
      'actor     message\n',
      '日本語    hello\n',
      'Dennis N  bye\n',
    ]);
  });

  it('leaves out the least important columns when room is short, and cuts nothing in a pipe', () => {
    const row = ['m', 'a', 't', 's'].map((letter) => letter.repeat(200));
    const all = columns('message', 'actor', 'target', 'source');
    expect(fitTable(all, [row], 70).names).toEqual(['actor', 'target', 'message']);
    expect(fitTable(all, [row], Infinity).line(row)).toBe(`${[...row.slice(1), row[0]].join('  ')}\n`);
  });

  it('keeps any row to one line within the width, though it was not in the sample', () => {
    const rows = fc.array(fc.array(awkward, { minLength: 3, maxLength: 3 }), { minLength: 2, maxLength: 4 });
    const property = fc.property(rows, fc.integer({ min: 24, max: 120 }), (rows, width) => {
      const table = fitTable(columns('message', 'actor', 'target'), rows.slice(1), width);
      for (const line of rows.map(table.line)) {
        expect(line.slice(0, -1)).not.toMatch(OBEYED);
        expect(stringWidth(line)).toBeLessThanOrEqual(width);
      }
    });
    fc.assert(property, { seed: 2 });
  });
});

describe('an error in a query', () => {
  const underlined = (before: string, wrong: string) => {
    const span = { start: before.length, end: before.length + wrong.length };
    return explain(new AuditError('BAD_QUERY', 'No.', { span }), `${before}${wrong}:x`)
      .split('\n')
      .slice(1, 3);
  };

  it('is underlined in the right cells after wide characters and escapes', () => {
    expect(underlined('日本\t🦖 ', 'actr')).toEqual(['  日本\\t🦖 actr:x', '           ^^^^']);
  });

  it('is shown with only its surroundings when the query is long', () => {
    const [text, marks] = underlined('word '.repeat(500), 'actr');
    expect(text!.length).toBeLessThan(80);
    expect(marks!.indexOf('^')).toBe(text!.indexOf('actr'));
  });
});
