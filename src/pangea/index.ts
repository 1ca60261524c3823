import type { Audit } from '../audit/index.js';
import type { Call, Handler, Reply } from './call.js';
import { createLinks, DOWNLOAD_PATH, type Link } from './download.js';
import { createExporting } from './export.js';
import { findResult } from './stored-results.js';
import { createLogging } from './log.js';
import { POLL_PATH } from './poll.js';
import { createRecords } from './records.js';
import { createRootHandler, createRoots } from './roots.js';
import { createSearching } from './search.js';

export interface Operation {
  readonly method: 'GET' | 'POST';
  /** How many searches it counts as while it runs. */
  readonly searches: number;
  readonly answer: Handler;
}

export interface DownloadOperation {
  readonly method: 'GET';
  redeem(): Promise<Link>;
}

/** The protocol of Pangea's audit SDKs, on top of the use cases. It finds what a path stands for. */
export function createDialect(audit: Audit): (path: string) => Operation | DownloadOperation | undefined {
  const roots = createRoots(audit);
  const show = createRecords(audit, roots);
  const logging = createLogging(audit, roots);
  const searching = createSearching(audit, show);
  const exporting = createExporting(audit);
  const redeem = createLinks(audit, show);

  const posts = new Map<string, Omit<Operation, 'method'>>([
    ['/v1/log', { searches: 0, answer: logging.one }],
    ['/v2/log', { searches: 0, answer: logging.bulk }],
    ['/v2/log_async', { searches: 0, answer: logging.async }],
    ['/v1/search', { searches: 1, answer: searching.search }],
    ['/v1/results', { searches: 1, answer: searching.results }],
    ['/v1/root', { searches: 0, answer: createRootHandler(audit, roots) }],
    ['/v1/export', { searches: 1, answer: exporting.start }],
    ['/v1/download_results', { searches: 0, answer: exporting.link }],
  ]);

  async function poll(call: Call, id: string): Promise<Reply> {
    const stored = await findResult(audit, call.caller, id, ['append', 'export']);
    if (stored.kind === 'append') return { ...(await logging.outcome(call, stored)), id };
    return { id, summary: 'The export is ready. Give this request_id to /v1/download_results.', result: {} };
  }

  return (path) => {
    if (path.startsWith(POLL_PATH)) {
      return { method: 'GET', searches: 1, answer: (call) => poll(call, path.slice(POLL_PATH.length)) };
    }
    if (path.startsWith(DOWNLOAD_PATH)) {
      return { method: 'GET', redeem: () => redeem(path.slice(DOWNLOAD_PATH.length).split('/')[0]!) };
    }
    const post = posts.get(path);
    return post && { method: 'POST', ...post };
  };
}
