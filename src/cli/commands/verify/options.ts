import { readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { text as joined } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Trust } from '../../../client/verify/trust.js';
import { AuditError } from '../../../errors.js';
import { decode } from '../../../import/formats/decode.js';
import { NODE } from '../../../import/node/platform.js';

export interface TrustOptions {
  readonly key?: string;
  readonly checkpoint?: string;
  readonly tenant?: string;
}

export const TENANT_OPTION = [
  '--tenant <name>',
  "That tenant's trail, for which its own credential is enough",
] as const;

export function addTrustOptions(command: Command): Command {
  return command
    .option('--key <key>', "The log's verifier key, or a file that holds it (default: ask the server)")
    .option('--checkpoint <file>', 'A note saved earlier with `auditql checkpoint`');
}

export async function readTrust({ key, checkpoint }: TrustOptions): Promise<Trust> {
  const isFile = key !== undefined && !/^auditql\/.*\+/.test(key.trim());
  return {
    key: isFile ? await readSavedText('--key', key) : key,
    checkpoint: checkpoint === undefined ? undefined : await readSavedText('--checkpoint', checkpoint),
  };
}

export function readWitnesses(given: readonly string[] = []): Promise<string[]> {
  const isKey = (text: string): boolean => /\+[0-9a-f]{8}\+/.test(text);
  return Promise.all(given.map(async (text) => (isKey(text) ? text : readSavedText('--witness', text))));
}

/** Undoes what a Windows shell or editor does to a saved file: UTF-16, a byte-order mark, CRLF. */
async function readSavedText(flag: string, path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw new AuditError('BAD_USER_INPUT', `Cannot read ${path}, given as ${flag} (${error.code}).`);
  });
  return (await joined(decode(Readable.from([bytes]), { file: path, platform: NODE }))).replaceAll(
    '\r\n',
    '\n',
  );
}
