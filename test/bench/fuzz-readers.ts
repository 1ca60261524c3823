// Each reader takes a piece and how often to repeat it, and gives the work to measure.
import { AuditError } from '../../src/errors.js';
import { startWork } from '../../src/fairness/work.js';
import { canonicalJson } from '../../src/proof/canonical.js';
import { readQuery } from '../../src/query/check.js';
import { pathsIn } from '../../src/query/json/path.js';
import { matcher } from '../../src/query/match.js';
import { finish } from '../../src/query/steps.js';
import { parseJson } from '../../src/server/http/json-bounds.js';
import { splitValues } from '../../src/store/columns/templates.js';
import { textsOf } from '../../src/store/columns/texts.js';
import { compile } from '../../src/store/scan/compile.js';
import { foldedTextOf } from '../../src/store/text-index/build.js';
import { hashFoldedGrams } from '../../src/store/text-index/grams.js';
import { probeOf } from '../../src/store/text-index/probe.js';

const fields = ['message', 'actor'].map((name) => ({
  name,
  type: 'STRING',
  required: false,
  keyed: false,
  since: 0,
}));
const log: any = { id: 1, fields };
const TEXT = [
  'a',
  'A ',
  '\u0301\u0316',
  'e\u0301',
  'ς',
  'Σ\u00ad',
  'İ',
  'ﬃ',
  '한',
  '田 ',
  '🦖',
  '\u0f73',
  '\\',
  '1.',
  '9',
  ' ',
  '\n',
  '::',
  '%',
];
const VALUES = [
  '0,',
  '1.5,',
  '1e399,',
  '12345678901234567890,',
  '"a",',
  '"\\n",',
  '"\\u0041",',
  '"\\\\",',
  '"é",',
  '[],',
  '[[0]],',
  '{},',
  '{"a":{"a":1}},',
  '{"a.a":[1]},',
  'null,',
];
const QUERY = [
  'a',
  ' a',
  ' -a',
  ' OR a',
  ' OR actor=#',
  ' message.a=#',
  '.a',
  ' (a)',
  '(',
  '"',
  '\\',
  ' ',
  '-',
  ':',
  '=',
  '*',
  '[',
  '/',
  '@',
  '\u0301\u0316',
  '“',
  '1',
  ' or ',
  ' actr:#',
];

let serial = 0;
/** No cache has seen it. */
const textOf = (piece, count) => `${serial++ % 10}${piece.repeat(count)}`;
const listOf = (piece, count) => `{"a":[${piece.repeat(count)}${serial++}]}`;

function matching(queries, valueOf) {
  return (piece, count) => {
    const filters = [false, true].flatMap((ignoreCase) =>
      queries(piece, count).map((query) => readQuery(query, fields as any, ignoreCase).filter),
    );
    const event = { receivedAt: '', fields: { message: valueOf(piece, count) } };
    return () => filters.forEach((filter) => matcher(filter, fields as any)(event));
  };
}

const indexing = (valueOf) => (piece, count) => {
  const message = valueOf(piece, count);
  return () => {
    hashFoldedGrams(finish(foldedTextOf({ position: 0, receivedAt: '', fields: { message } })));
    splitValues(textsOf([message]));
  };
};

const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
const MIB = 1_000_000;

export const READERS: Record<
  string,
  { pieces: string[]; limit: number; read(piece: string, count: number): () => unknown }
> = {
  'Reading a query, and writing its SQL': {
    pieces: QUERY,
    limit: 60_000,
    read(piece, count) {
      // The number of terms has a limit of its own.
      const query = `a${piece.repeat(/ \S/.test(piece) ? count / 30 : count).replaceAll('#', () => `${serial++ % 10_000}`)}`;
      return () => {
        try {
          const { filter } = readQuery(query, fields as any, true);
          compile({ log, filter, range: { from: 0, to: 1 } });
          probeOf(filter, log);
        } catch (error) {
          if (!(error instanceof AuditError)) throw error;
        }
      };
    },
  },
  'Matching text, with a needle that grows too': {
    pieces: TEXT,
    limit: MIB,
    read: matching(
      (piece, count) => [
        'zz',
        'message=zz',
        'message<<10.0.0.0/8',
        quoted(`${piece.repeat(count / 80)}z${piece.repeat(count / 80)}`),
      ],
      textOf,
    ),
  },
  'Matching text, with a pattern of up to 1,000 stars': {
    pieces: TEXT,
    limit: MIB,
    read: matching(
      (piece, count) => [`message~${quoted(`${`*${piece}`.repeat(Math.min(999, count / 100))}*zz*`)}`],
      textOf,
    ),
  },
  'Matching JSON': {
    pieces: VALUES,
    limit: MIB,
    read: matching(
      () => [
        'zz',
        'message.a=7',
        'message.a<-1',
        'message.a:zz',
        'message.a.0.a.a=zz',
        'message[a[zz OR a=7]]',
      ],
      listOf,
    ),
  },
  'Indexing text': { pieces: TEXT, limit: MIB, read: indexing(textOf) },
  'Indexing JSON': { pieces: VALUES, limit: MIB, read: indexing(listOf) },
  'Parsing a body, storing its value and listing its paths': {
    pieces: VALUES,
    limit: MIB,
    read(piece, count) {
      const body = Buffer.from(listOf(piece, count));
      return async () => {
        const value: any = await parseJson(body, 'It', startWork({ tenant: 'gateway' }));
        pathsIn('message', value);
        if (!piece.includes('e399')) canonicalJson(value);
      };
    },
  },
};
