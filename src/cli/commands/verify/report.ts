import type { Erasure } from '../../../proof/erasure/record.js';
import type { VerifiedExport } from '../../../proof/export-check.js';
import type { KeyChange } from '../../../proof/keys/chain.js';
import type { Redacted } from '../../../proof/tally.js';
import type { Removed } from '../../../proof/trail/replay.js';
import { counted } from '../../../wording.js';
import { visible } from '../../terminal.js';

type Optional = 'erasures' | 'witnessed';
type Verified = Omit<VerifiedExport, Optional | 'trail'> & Partial<Pick<VerifiedExport, Optional>>;
type Row = readonly [label: string, text: string | undefined];

const UNPROVEN = "logged before a field became private. For these you have only the gateway's signed word";

/** What `verify` prints when all is well. */
export function report(
  where: string,
  {
    key,
    keyChanges,
    events,
    signed,
    unproven,
    redactions,
    checkpoint,
    erasures = [],
    witnessed = [],
  }: Verified,
  more: Readonly<Record<string, string | undefined>> = {},
): string {
  const rows: Row[] = [
    ['Tree', `${counted(checkpoint.size, 'event')}, root ${checkpoint.rootHash}`],
    ['Key', key.text],
    ...keyChanges.map(keyChangeRow),
    ['Signed', signed > 0 ? `${counted(signed, 'event')}, each by the key that it names` : undefined],
    ...Object.entries(more),
    ['Unproven', unproven > 0 ? `${counted(unproven, 'event')}, ${UNPROVEN}` : undefined],
    ...redactions.map(redactionRow),
    ...erasures.map(erasureRow),
    ...witnessed.map(({ witness, size, signedAt }): Row => {
      const rest =
        size < checkpoint.size ? `, but not the ${counted(checkpoint.size - size, 'event')} since` : '';
      return ['Witness', `${witness} cosigned ${counted(size, 'event')} at ${signedAt}${rest}`];
    }),
  ];
  const lines = rows.map(([label, text]) =>
    text === undefined ? '' : `  ${label.padEnd(9)}${visible(text)}\n`,
  );
  return `Verified ${counted(events, 'event')} ${where}.\n${lines.join('')}`;
}

/** The rows for what a tenant's trail has lost. */
export function removedRows({
  erased,
  expired,
  newestExpiredAt,
}: Removed): Record<string, string | undefined> {
  return {
    Expired: expired > 0 ? `${counted(expired, 'event')}, received up to ${newestExpiredAt}` : undefined,
    Erased: erased > 0 ? counted(erased, 'event') : undefined,
  };
}

function keyChangeRow({ from, to, size, changedAt, handedOver }: KeyChange): Row {
  const when = `at ${changedAt}, when the log had ${counted(size, 'event')}`;
  return handedOver
    ? ['Rotated', `${when}: ${from.text} handed over to ${to.id}`]
    : ['Broken', `trust was broken ${when}: ${to.id} replaced ${from.text} with no hand-over`];
}

function erasureRow({ count, erasedAt, erasedBy, reason }: Erasure): Row {
  return [
    'Erased',
    `${counted(count, 'event')} at ${erasedAt} by ${JSON.stringify(erasedBy)}: ${JSON.stringify(reason)}`,
  ];
}

function redactionRow({ count, redactedAt, redactedBy, reason }: Redacted): Row {
  const why = redactedBy === undefined ? '' : ` by ${JSON.stringify(redactedBy)}: ${JSON.stringify(reason)}`;
  return ['Redacted', `${counted(count, 'event')} at ${redactedAt}${why}`];
}
