import type { VerifiedExport } from '../../../proof/export-check.js';
import type { VerifierKey } from '../../../proof/note.js';
import { counted } from '../../../wording.js';

/** What `verify` prints when all is well. */
export function report(
  where: string,
  key: VerifierKey,
  { events, signed, checkpoint }: VerifiedExport,
  more: Readonly<Record<string, string | undefined>> = {},
): string {
  const rows = Object.entries({
    Tree: `${counted(checkpoint.size, 'event')}, root ${checkpoint.rootHash}`,
    Key: key.text,
    Signed: signed > 0 ? `${counted(signed, 'event')}, each by the key that it names` : undefined,
    ...more,
  }).flatMap(([label, text]) => (text === undefined ? [] : [`  ${label.padEnd(9)}${text}\n`]));
  return `Verified ${counted(events, 'event')} ${where}.\n${rows.join('')}`;
}
