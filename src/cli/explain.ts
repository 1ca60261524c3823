import stringWidth from 'string-width';
import { AuditError } from '../errors.js';
import { visibleLines } from './output.js';
import { columnsOf, cut, paint, visible } from './terminal.js';

/** What to print for an error: its message, the place in the query, and what to try. */
export function explain(error: unknown, query: string | undefined): string {
  const message = error instanceof Error ? error.message || error.name : String(error);
  const lines = [`${paint('red', 'error:', process.stderr)} ${visibleLines(message)}`];
  if (error instanceof AuditError) {
    const { span, reason } = error.details;
    if (query !== undefined && isSpan(span)) lines.push(...underline(query, span));
    if (reason === 'UNREACHABLE')
      lines.push('Is `auditql serve` running? AUDITQL_URL says where to connect.');
    if (error.code === 'UNAUTHENTICATED' && reason !== 'NO_CREDENTIAL') {
      lines.push('AUDITQL_TOKEN says whom to connect as.');
    }
  }
  return `${lines.join('\n')}\n`;
}

interface Span {
  readonly start: number;
  readonly end: number;
}

function isSpan(span: unknown): span is Span {
  const { start, end } = (span ?? {}) as Partial<Span>;
  return typeof start === 'number' && typeof end === 'number';
}

function underline(query: string, { start, end }: Span): string[] {
  const room = Math.min(columnsOf(process.stderr), 120) - 4;
  let before = visible(query.slice(0, start));
  if (stringWidth(visible(query)) > room && stringWidth(before) > room / 2) {
    before = `…${[...before].slice(-Math.floor(room / 4)).join('')}`;
  }
  const indent = stringWidth(before);
  const marked = Math.min(stringWidth(visible(query.slice(start, end))), room - indent);
  return [
    `  ${cut(before + visible(query.slice(start)), room)}`,
    `  ${' '.repeat(indent)}${paint('red', '^'.repeat(Math.max(1, marked)), process.stderr)}`,
  ];
}
