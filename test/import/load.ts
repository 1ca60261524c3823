import { Readable } from 'node:stream';
import { keepsOwnTimes } from '../../src/import/plan/convert.js';
import { readInput } from '../../src/import/input.js';
import { sourceOf } from '../../src/import/node/files.js';
import { NODE } from '../../src/import/node/platform.js';
import { planImport } from '../../src/import/plan/plan.js';

type Content = string | Buffer;

/** Takes files through every step of an import that needs no server. `piece` is the size of each read. */
export async function load(content: Content | Content[], { existing, piece = 65_536, ...flags }: any = {}) {
  const notices = new Set<string>();
  const notice = (text: string) => void notices.add(text);
  const sources = [content]
    .flat()
    .map((file, i) => sourceOf(`file${i + 1}`, 0, () => Readable.from(piecesOf(Buffer.from(file), piece))));
  const options = {
    platform: NODE,
    present: new Set(existing?.map(({ name }: any) => name)),
    keepsMisfits: true,
    map: [],
    ignore: [],
    whole: new Set(['old', 'new']),
    receiveNow: false,
    ...flags,
    notice,
  };
  const input = await readInput(sources, { ...options, onProgress() {} });
  const plan = planImport(input.survey, existing, options.receiveNow);
  plan.notices.forEach(notice);
  const events = await input.check(plan, { ...options, allows: () => true }, () => {});
  const sorted = [...events.all()];
  events.close();
  const stored = sorted.map(({ text }) => JSON.parse(text));
  const routes = plan.routes.filter(({ field }) => field.name !== 'raw' || !plan.keepsRecords);
  return {
    plan,
    stored,
    /** Without the whole record, which each has in `raw`. */
    events: plan.keepsRecords ? stored.map(({ raw, ...fields }) => fields) : stored,
    receivedAt: keepsOwnTimes(plan, options.receiveNow) ? sorted.map(({ time }) => time) : undefined,
    types: Object.fromEntries(routes.map(({ field }) => [field.name, field.type])),
    notices: [...notices].join('\n'),
  };
}

export const ndjson = (records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

function* piecesOf(bytes: Buffer, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}
