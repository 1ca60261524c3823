import { VPC_FLOW } from '../shapes/aws.js';
import { ZEEK } from '../shapes/hosts.js';
import { verdictOf } from '../shapes/outcome.js';
import { words, type Shape } from '../shapes/shape.js';
import { byColumns, cellsOf, rowOf, type LineParser } from './parsed.js';

// Tables that name their columns as they go: Zeek's and the W3C's in comments, and VPC flow logs in a line of words.

/** IIS, CloudFront and Windows Firewall. */
const W3C: Shape = {
  name: 'W3C log',
  anySpelling: true,
  fields: {
    message: (get) => words(get('cs-method|action'), get('cs-uri-stem|cs-uri|dst-ip'), get('sc-status')),
    actor: 'cs-username',
    action: 'cs-method|action',
    source: 'c-ip|src-ip',
    status: 'sc-status',
    outcome: (get) => verdictOf(get('action')),
    target: 'cs-uri-stem|cs-uri|dst-ip',
  },
};

const FLOW_HEADER = /^(?=[a-z\d -]*\b(?:srcaddr|interface-id)\b)[a-z][a-z\d-]*(?: [a-z][a-z\d-]*)+ *$/;

const parseDefaultFlow = byColumns(
  VPC_FLOW,
  /^\d \w+ eni-\w+ \S+ \S+ [\d-]+ [\d-]+ [\d-]+ [\d-]+ [\d-]+ \d{10} /,
  'version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status',
);

export function isDeclaredTable(lines: readonly string[]): boolean {
  const first = lines.find((text) => !text.startsWith('#') || /^#[fF]ields[\s:][^,]*$/.test(text)) ?? '';
  return first.startsWith('#') || FLOW_HEADER.test(first) || !!parseDefaultFlow(first);
}

/** The parser of one file. It gives null for a line that describes the table. */
export function createDeclaredParser(): (text: string) => ReturnType<LineParser> | null {
  const said = new Map<string, string>();
  let [names, shape] = [[] as string[], W3C];

  return (text) => {
    const [, key, value = ''] = /^#([\w -]+(?=:)|\w*):?\s*(.*)/s.exec(text) ?? [];
    const isFlowHeader = FLOW_HEADER.test(text);
    if (isFlowHeader) [names, shape] = [cellsOf(text), VPC_FLOW];
    if (key?.toLowerCase() === 'fields') [names, shape] = [cellsOf(value), key === 'fields' ? ZEEK : W3C];
    if (key === 'path' || key === 'Date' || key === 'Time Format') said.set(key, value);
    if (key !== undefined || isFlowHeader) return null;
    if (names.length === 0) return parseDefaultFlow(text);

    const cells = text.includes('\t') ? text.split('\t') : cellsOf(text);
    if (cells.length < names.length) return undefined;
    const record = rowOf(names, cells);
    if (shape === ZEEK && said.has('path')) record._path = said.get('path')!;
    const zone = said.get('Time Format') === 'Local' ? '' : 'UTC';
    const wall = record.time && words(record.date ?? said.get('Date')?.slice(0, 10), record.time, zone);
    const local = words(record['date-local'], record['time-local']);
    return { record, shape, times: [record.ts, record.start, wall, local] };
  };
}
