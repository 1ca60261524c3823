import { bytesToHex, randomBytes } from '@noble/hashes/utils.js';
import { ImportEventsDocument, ImportFinishedDocument } from '../../client/generated/graphql.js';
import type { Instant, Value } from '../../query/fields.js';
import type { Checked } from '../check.js';
import type { ImportOptions } from '../options.js';
import type { Client } from './download.js';

export type SentEvent = { file: number; fields: Record<string, Value>; receivedAt: Instant | undefined };

/** Sends events together with what the server records of them in `system`: their files, and the flags. */
export interface Custody {
  /** Each event's `file` is an index into all the input's files. It gives how many were stored. */
  store(events: readonly SentEvent[], idempotencyKey: string): Promise<number>;
  /** Records the totals of each file. */
  finish(): Promise<void>;
}

const FILES_A_REQUEST = 2000;
const MAX_NAME_LENGTH = 500;

export function createCustody(client: Client, { target, files }: Checked, options: ImportOptions): Custody {
  const { signal, ...flags } = options;
  const run = { log: target.name, id: bytesToHex(randomBytes(16)), flags };
  const sending = { retries: 10, signal };
  const totals = files.map(({ name, size, sha256, records }) => ({
    file: { name: name.slice(-MAX_NAME_LENGTH), size, sha256 },
    ...{ stored: 0, skipped: records, first: null as number | null, last: null as number | null },
  }));

  return {
    async store(given, idempotencyKey) {
      const indexes = new Map([...new Set(given.map(({ file }) => file))].map((file, i) => [file, i]));
      const used = [...indexes.keys()].map((file) => totals[file]!);
      const events = given.map((event) => ({ ...event, file: indexes.get(event.file)! }));
      const batch = { ...run, files: used.map(({ file }) => file), events, idempotencyKey };
      const { importEvents: parts } = await client.request(ImportEventsDocument, batch, sending);
      for (const [i, total] of used.entries()) {
        const { stored, first, last } = parts[i]!;
        total.stored += stored;
        total.skipped -= stored;
        total.first ??= first ?? null;
        total.last = last ?? total.last;
      }
      return parts.reduce((sum, { stored }) => sum + stored, 0);
    },
    async finish() {
      for (let at = 0; at < totals.length; at += FILES_A_REQUEST) {
        const some = { ...run, files: totals.slice(at, at + FILES_A_REQUEST) };
        await client.request(ImportFinishedDocument, some, sending);
      }
    },
  };
}
