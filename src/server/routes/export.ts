import { visibleFields } from '../../audit/event.js';
import type { Logger } from 'pino';
import type { Export, ExportRequest } from '../../audit/export/export.js';
import type { Audit } from '../../audit/index.js';
import { AuditError, quote } from '../../errors.js';
import { csvOfEvents } from '../../import/formats/csv-writer.js';
import { COUNT_HEADER } from '../../names.js';
import { clauseOf } from '../../query/clause.js';
import { type Access, DOWNLOAD_BYTES } from '../http/access.js';
import { downloadResponse } from '../http/download.js';
import { type Exchange, jsonResponse, type Route, textResponse } from '../http/exchange.js';
import { headersOf, statusOf } from '../http/status.js';

const PATH = /^\/export(?:\/([^/]+))?$/;
const PARAMETERS = ['query', 'ignoreCase', 'log', 'start', 'end', 'timeField', 'format', 'proofs'];

const FORMATS = {
  ndjson: { type: 'application/x-ndjson; charset=utf-8', write: ndjsonOf },
  csv: {
    type: 'text/csv; charset=utf-8; header=present',
    write: ({ search, pages }: Export) => csvOfEvents(visibleFields(search.log), pages),
  },
};

/** Answers `/export?query=…` for a credential, and `/export/<secret>` for a link from `createExport`. */
export function createExportRoute({ exports }: Audit, access: Access, logger: Logger): Route {
  async function openLink(exchange: Exchange, secret: string): Promise<[Export, ExportRequest]> {
    const { caller, payload } = await access.admitLink(exchange, () =>
      exports.links.redeem<ExportRequest>(secret, { kind: 'export', once: false }),
    );
    const opened = await exports.open(caller, payload, exchange.signal);
    // Spent only now, so that a link which met a rate limit or an outage can be tried again.
    await exports.redeem(secret);
    return [opened, payload];
  }

  async function openQuery(exchange: Exchange): Promise<[Export, ExportRequest]> {
    const admitted = await access.admit(exchange);
    const [caller, request] = [admitted.caller(), requestOf(new URLSearchParams(exchange.search))];
    admitted.hold({ searches: 1 });
    admitted.share.result.resize(DOWNLOAD_BYTES);
    return [await exports.open(caller, request, exchange.signal), request];
  }

  return async (exchange) => {
    const [path, secret] = PATH.exec(exchange.path) ?? [];
    if (!path) return undefined;
    // A HEAD, as link checkers send, must not spend the link.
    if (exchange.request.method !== 'GET')
      return textResponse(405, 'An export is fetched with GET.', { allow: 'GET' });
    try {
      const [opened, { format }] = await (secret ? openLink(exchange, secret) : openQuery(exchange));
      const { type, write } = FORMATS[format];
      const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
      const filename = `${opened.search.log.name}-${time}.${format}`;
      const headers = opened.count === undefined ? undefined : { [COUNT_HEADER]: String(opened.count) };
      return await downloadResponse(exchange, { type, filename, headers, chunks: write(opened) }, logger);
    } catch (error) {
      if (!(error instanceof AuditError)) throw error;
      const errors = [{ message: error.message, extensions: { code: error.code, ...error.details } }];
      return jsonResponse(statusOf(error), { errors }, headersOf(error));
    }
  };
}

function requestOf(parameters: URLSearchParams): ExportRequest {
  const invalid = (message: string): Error => new AuditError('BAD_USER_INPUT', message);
  // A misspelt `query` must not export everything.
  for (const name of parameters.keys()) {
    if (!PARAMETERS.includes(name))
      throw invalid(`Unknown parameter ${quote(name)}. Use ${PARAMETERS.join(', ')}.`);
    if (parameters.getAll(name).length > 1) throw invalid(`The parameter ${quote(name)} is given twice.`);
  }
  const { format = 'ndjson', query, log, start, end, timeField } = Object.fromEntries(parameters);
  if (format !== 'ndjson' && format !== 'csv')
    throw invalid(`The format is ndjson or csv, not ${quote(format)}.`);
  function flag(name: string): boolean {
    const value = parameters.get(name) ?? 'false';
    if (value !== 'true' && value !== 'false')
      throw invalid(`"${name}" is true or false, not ${quote(value)}.`);
    return value === 'true';
  }
  const clause = clauseOf({ query, ignoreCase: flag('ignoreCase') });
  return { log, clause, start, end, timeField, format, proofs: flag('proofs') };
}

async function* ndjsonOf({ pages }: Export): AsyncGenerator<string> {
  for await (const events of pages) yield events.map((event) => `${JSON.stringify(event)}\n`).join('');
}
