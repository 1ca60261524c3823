import { once } from 'node:events';
import { visible } from './terminal.js';

/** Writes results to standard output as they are, and waits while a slow reader catches up. */
export async function print(text: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Tells the user something on standard error. The text may be anyone's. */
export function notice(text: string): void {
  process.stderr.write(`${visibleLines(text)}\n`);
}

export function visibleLines(text: string): string {
  return text.split('\n').map(visible).join('\n');
}
