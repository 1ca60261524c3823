import { hasCode } from '../../../client/failure.js';
import { WhoamiDocument, type CreateExportInput } from '../../../client/generated/graphql.js';
import type { Client } from '../../../client/index.js';
import { openExport } from '../../../client/open-export.js';
import { AuditError } from '../../../errors.js';
import { counted } from '../../../wording.js';
import { connection } from '../../connect.js';

export interface Download {
  readonly notices: readonly string[];
  readonly count: number | undefined;
  /** The file's bytes, with the number of events so far. It ends only if the file is whole, and else throws. */
  readonly pieces: AsyncIterable<{ readonly bytes: Buffer; readonly events: number }>;
}

const LINE_FEED = 10;
const QUOTE = 34;

export async function startDownload(client: Client, input: CreateExportInput): Promise<Download> {
  const { body, count, notices } = await openExport(client.request, connection(process.env).url, input);
  const isCsv = input.format === 'CSV';

  async function* pieces(): Download['pieces'] {
    const countRows = rowCounter(isCsv);
    let events = 0;
    try {
      for await (const piece of body) {
        const bytes = Buffer.from(piece.buffer, piece.byteOffset, piece.length);
        events = Math.max(0, countRows(bytes) - (isCsv ? 1 : 0));
        yield { bytes, events };
      }
      // A proxy may pass on part of an answer as if it were the whole.
      if (events === (count ?? events)) return;
    } catch {
      // A reset carries no reason, but the next request will if the credential was to blame.
    }
    const why = await client.request(WhoamiDocument, {}, { retries: 0 }).then(
      () => 'Run it again.',
      (error: unknown) => (hasCode(error, 'UNAUTHENTICATED') ? error.message : 'The server went away.'),
    );
    const of = count === undefined ? '' : ` of ${count.toLocaleString('en-US')}`;
    throw new AuditError(
      'UNAVAILABLE',
      `The export was cut short after ${counted(events, 'event')}${of}. ${why}`,
    );
  }

  return { notices, count, pieces: pieces() };
}

/** Gives the number of whole rows so far. In CSV, a line feed between quotes ends none. */
function rowCounter(isCsv: boolean): (bytes: Buffer) => number {
  let rows = 0;
  let quoted = false;
  return (bytes) => {
    let quote = isCsv ? bytes.indexOf(QUOTE) : -1;
    for (let end = bytes.indexOf(LINE_FEED); ; end = bytes.indexOf(LINE_FEED, end + 1)) {
      for (; quote >= 0 && (quote < end || end < 0); quote = bytes.indexOf(QUOTE, quote + 1))
        quoted = !quoted;
      if (end < 0) return rows;
      if (!quoted) rows++;
    }
  };
}
