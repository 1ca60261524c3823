import type { ForwarderWithStatus as Forwarder } from '../../../client/forwarders/forwarders.js';
import { counted } from '../../../wording.js';
import { type Column, fitTable } from '../../table.js';
import { columnsOf, visible } from '../../terminal.js';

const COLUMNS: readonly Column<Forwarder>[] = [
  { name: 'name', whole: true, cell: ({ name }) => name },
  {
    name: 'state',
    whole: true,
    cell: ({ status }) => status.state.toLowerCase(),
    style: ({ status }) => (['ACTIVE', 'PAUSED'].includes(status.state) ? undefined : 'red'),
  },
  { name: 'lag', whole: true, cell: ({ status }) => String(status.lag) },
  { name: 'refused', whole: true, cell: ({ status }) => String(status.refused) },
  { name: 'missed', whole: true, cell: ({ status }) => String(status.missedPositions) },
  { name: 'url', main: true, cell: ({ url }) => url },
  { name: 'last_success', cell: ({ status }) => status.lastSuccessAt?.replace(/\.\d+/, '') ?? '' },
  { name: 'kind', cell: kindOf },
];

export function table(forwarders: readonly Forwarder[]): string {
  const { header, line } = fitTable(COLUMNS, forwarders, columnsOf(process.stdout));
  return header + forwarders.map(line).join('');
}

/** One fact a line. Those that do not apply are left out. */
export function details(forwarder: Forwarder): string {
  const { status, threshold, batchSeconds } = forwarder;
  const sent = threshold ? 'alert' : 'event';
  const facts = {
    name: forwarder.name,
    id: forwarder.id,
    kind: kindOf(forwarder),
    url: forwarder.url,
    log: forwarder.log.name,
    query: forwarder.query && forwarder.query + (forwarder.ignoreCase ? '  (ignoring case)' : ''),
    restriction: restrictionText(forwarder.restriction),
    threshold: threshold && thresholdText(threshold),
    headers: forwarder.headerNames.join(', '),
    waits: batchSeconds && `up to ${counted(batchSeconds, 'second')}`,
    made: `${forwarder.createdAt} by ${forwarder.createdBy} ${restrictionText(forwarder.creatorRestriction)}`,
    state: status.state.toLowerCase(),
    lag: counted(status.lag, 'event') + (status.lag > 0 ? `, for ${Math.round(status.lagSeconds)} s` : ''),
    delivered: counted(status.delivered, sent),
    'last success': status.lastSuccessAt,
    'last error': status.lastError && `${status.lastErrorAt}  ${status.lastError}`,
    missed: status.missedPositions > 0 && counted(status.missedPositions, 'expired position'),
    refused: status.refused > 0 && counted(status.refused, sent),
    lost: status.lostGroups > 0 && counted(status.lostGroups, 'group'),
    'too late': status.lateEvents > 0 && counted(status.lateEvents, 'event'),
  };
  const lines = Object.entries(facts).flatMap(([name, text]) => (text ? `${name.padEnd(14)}${text}` : []));
  for (const { position, lastPosition, reason, cursor } of status.refusals) {
    const which =
      position === lastPosition ? `position ${position}` : `positions ${position} to ${lastPosition}`;
    lines.push(`  ${which}: ${reason} (--after ${cursor})`);
  }
  return lines.map((line) => `${visible(line.trimEnd())}\n`).join('');
}

function thresholdText({ count, withinSeconds, by, distinct }: NonNullable<Forwarder['threshold']>): string {
  const what = distinct ? `${counted(count, 'value')} of ${distinct}` : counted(count, 'event');
  return `${what} within ${counted(withinSeconds, 'second')}${by.length > 0 ? `, by ${by.join(', ')}` : ''}`;
}

function kindOf({ kind }: Forwarder): string {
  return kind.toLowerCase().replace('_', '-');
}

function restrictionText(restriction: object): string {
  return Object.keys(restriction).length === 0 ? '' : JSON.stringify(restriction);
}
