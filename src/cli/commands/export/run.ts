import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { startDownload } from './download.js';
import { explainNoMatch, type Scope } from '../search/suggestions.js';
import { notice, print, visibleLines } from '../../output.js';
import { startProgress } from '../../progress.js';

export interface ExportFlags extends Scope {
  readonly format: 'ndjson' | 'csv';
  readonly proofs?: boolean;
  readonly output?: string;
}

/** For whoever opens the file later and never saw the exit status. No JSON reader gets past it. */
const INCOMPLETE = '\nEXPORT INCOMPLETE: this file lacks some of its events.\n';

export async function runExport(query: string, { output, format, ...flags }: ExportFlags): Promise<void> {
  const client = connect();
  const download = await startDownload(client, {
    ...flags,
    query,
    format: format === 'csv' ? 'CSV' : 'NDJSON',
  });
  download.notices.forEach(notice);
  const onTerminal = !output && process.stdout.isTTY;
  const progress = onTerminal ? undefined : startProgress({ label: 'Exporting', total: download.count });
  let written = 0;

  async function* content(): AsyncGenerator<Buffer> {
    for await (const { bytes, events } of download.pieces) {
      yield bytes;
      written = events;
      progress?.update(written);
    }
  }

  try {
    await (output ? saveWhole(content(), output) : printAll(content(), onTerminal));
  } finally {
    progress?.stop();
  }
  if (!output && !process.stderr.isTTY) return;
  notice(`Exported ${counted(written, 'event')}${output ? ` to ${output}` : ''}.`);
  if (written === 0) await explainNoMatch(client, query, flags);
}

async function printAll(content: AsyncIterable<Buffer>, onTerminal: boolean): Promise<void> {
  const decoder = new TextDecoder();
  let rest = '';
  try {
    for await (const bytes of content) {
      if (!onTerminal) {
        await print(bytes);
        continue;
      }
      const text = rest + decoder.decode(bytes, { stream: true });
      rest = text.endsWith('\r') ? '\r' : '';
      await print(visibleLines(text.replace(/\r(?=\n|$)/g, '')));
    }
  } catch (error) {
    await print(INCOMPLETE);
    throw error;
  }
}

async function saveWhole(content: AsyncIterable<Buffer>, file: string): Promise<void> {
  // Renaming would replace a device or a pipe, such as /dev/stdout, with a file.
  const present = await stat(file).catch(() => undefined);
  if (present && !present.isFile()) return pipeline(content, createWriteStream(file));
  const draft = `${file}.${process.pid}.partial`;
  try {
    await pipeline(content, createWriteStream(draft, { flags: 'wx', flush: true, mode: present?.mode }));
    await rename(draft, file);
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall ? new Error(`Cannot write ${file} (${code}).`) : error;
  } finally {
    await rm(draft, { force: true });
  }
}
