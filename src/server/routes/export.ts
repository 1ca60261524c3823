import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Export, ExportRequest } from '../../audit/export/export.js';
import type { Audit } from '../../audit/index.js';
import type { Caller } from '../../auth/caller.js';
import type { Auth } from '../../auth/index.js';
import { AuditError, quote } from '../../errors.js';
import { csvOfEvents } from '../../import/formats/csv-writer.js';

import { COUNT_HEADER } from '../../names.js';
import type { Admission } from '../http/admission.js';
import { sendDownload } from '../http/download.js';
import { headersOf, statusOf } from '../http/status.js';
import { pathOf, sendText, type Route } from '../http/router.js';

interface Options {
  readonly audit: Audit;
  readonly auth: Auth;
  readonly admission: Admission;
  readonly logger: Logger;
}

const PATH = /^\/export(?:\/([^/]+))?$/;
const PARAMETERS = ['query', 'log', 'start', 'end', 'format', 'proofs'];

const FORMATS = {
  ndjson: { type: 'application/x-ndjson; charset=utf-8', write: ndjsonOf },
  csv: {
    type: 'text/csv; charset=utf-8; header=present',
    write: ({ search, pages }: Export) => csvOfEvents(search.log.fields, pages),
  },
};

/** Answers `/export?query=…` for a bearer credential, and `/export/<link>` for a link from `createExport`. */
export function createExportRoute({ audit, auth, admission, logger }: Options): Route {
  async function download(caller: Caller, request: ExportRequest, res: ServerResponse): Promise<void> {
    const release = admission.admit(caller, { searches: 1 });
    const leaving = new AbortController();
    res.once('close', () => leaving.abort());
    try {
      const opened = await audit.exports.open(caller, request, leaving.signal);
      const { type, write } = FORMATS[request.format];
      const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
      const filename = `${opened.search.log.name}-${time}.${request.format}`;
      const headers = opened.count === undefined ? undefined : { [COUNT_HEADER]: opened.count };
      await sendDownload(res, { type, filename, headers, chunks: write(opened) });
    } catch (error) {
      if (res.headersSent || !leaving.signal.aborted) throw error;
    } finally {
      release();
    }
  }

  return async (req, res) => {
    const [path, link] = PATH.exec(pathOf(req)) ?? [];
    if (!path) return false;
    // A HEAD, as link checkers send, must not spend the link.
    if (req.method !== 'GET')
      return sendText(res.setHeader('allow', 'GET'), 405, 'An export is fetched with GET.');
    try {
      const { caller, payload } = link
        ? await audit.exports.redeem(link)
        : { caller: await auth.authenticate(req.headers.authorization), payload: requestOf(req) };
      await download(caller, payload, res);
    } catch (error) {
      if (!(error instanceof AuditError)) throw error;
      if (res.headersSent) logger.warn({ code: error.code }, 'An export was cut short');
      else refuse(res, error);
    }
    return true;
  };
}

function requestOf(req: IncomingMessage): ExportRequest {
  const parameters = new URLSearchParams(req.url!.slice(pathOf(req).length));
  const invalid = (message: string): Error => new AuditError('BAD_USER_INPUT', message);
  // A misspelt `query` must not export everything.
  for (const name of parameters.keys()) {
    if (!PARAMETERS.includes(name))
      throw invalid(`Unknown parameter ${quote(name)}. Use ${PARAMETERS.join(', ')}.`);
    if (parameters.getAll(name).length > 1) throw invalid(`The parameter ${quote(name)} is given twice.`);
  }
  const { format = 'ndjson', proofs = 'false', ...search } = Object.fromEntries(parameters);
  if (format !== 'ndjson' && format !== 'csv')
    throw invalid(`The format is ndjson or csv, not ${quote(format)}.`);
  if (proofs !== 'true' && proofs !== 'false')
    throw invalid(`"proofs" is true or false, not ${quote(proofs)}.`);
  return { ...search, format, proofs: proofs === 'true' };
}

function refuse(res: ServerResponse, error: AuditError): void {
  const errors = [{ message: error.message, extensions: { code: error.code, ...error.details } }];
  res.setHeaders(new Map(Object.entries(headersOf(error))));
  sendText(res, statusOf(error), JSON.stringify({ errors }), 'application/json; charset=utf-8');
}

async function* ndjsonOf({ pages }: Export): AsyncGenerator<string> {
  for await (const events of pages) yield events.map((event) => `${JSON.stringify(event)}\n`).join('');
}
