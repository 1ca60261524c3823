// What the commands that destroy events have in common: they show what would go, and ask.
import { createInterface } from 'node:readline';
import { type Admin, createAdmin } from '../../../client/erasure/admin.js';
import { AuditError } from '../../../errors.js';
import { DEFAULT_LOG } from '../../../names.js';
import { counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { visible } from '../../terminal.js';

export interface Flags {
  readonly log: string;
  readonly tenant?: string;
  readonly expect?: number;
  readonly yes?: boolean;
}

/** An erasure reads and checks every event that it takes. */
const TIMEOUT_MS = 3_600_000;

export function admin(): Admin {
  return createAdmin(connect({ timeoutMs: TIMEOUT_MS }).request, DEFAULT_LOG);
}

export function period(days: number | null | undefined): string {
  return days == null ? 'for good' : `for ${counted(days, 'day')}`;
}

export async function confirm({ yes, expect }: Flags, question: string): Promise<void> {
  if (yes || expect !== undefined || /^y(es)?$/i.test(await ask(`${question} [y/N]`))) return;
  throw new AuditError(
    'BAD_USER_INPUT',
    'Nothing was changed. Answer y, or in a script give --expect or --yes.',
  );
}

/** Empty if the input has ended. */
export async function ask(question: string): Promise<string> {
  process.stderr.write(`${visible(question)} `);
  const lines = createInterface({ input: process.stdin });
  const { value = '' } = (await lines[Symbol.asyncIterator]().next()) as { value?: string };
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write('\n');
  return value.trim();
}
