import { memo, type ReactNode, useState } from 'react';
import { timeOf } from '../../query/time-field.js';
import { valueOf } from '../../query/fields.js';
import { useLabel } from '../embed/appearance.js';
import { Gap } from '../event/erased.js';
import { navigate } from '../search/address.js';
import { type Highlight, matchesIn } from '../search/highlights.js';
import type { Reading } from '../search/reading.js';
import type { Row } from '../search/use-results.js';
import { Clipped } from '../ui/clipped.js';
import { Marked } from '../ui/marked.js';
import { Time } from '../ui/time.js';
import { cellText, charactersIn, RESULT_FIELDS } from './columns.js';
import type { Layout } from './table-head.js';

interface Props {
  readonly log: string;
  readonly row: Row;
  /** Given where a position between the two would be one that is gone. */
  readonly next?: Row;
  readonly index: number;
  /** How many rows before the first have been let go. */
  readonly skipped: number;
  readonly height: number;
  readonly layout: Layout;
  readonly needles: Reading['needles'];
  readonly phone: boolean;
  readonly selected: boolean;
  readonly active: boolean;
  /** It came through the tail. */
  readonly live: boolean;
}

const MAX_CHARACTERS = 300;
const GOOD = /^(ok|success(ful)?|succeeded|allow(ed)?|passed|2\d\d)$/i;
const BAD = /fail|error|den(y|ied)|forbid|unauthori|exception|reject|^[45]\d\d$/i;

/** Rows that have been drawn, so that scrolling back to one does not flash it again. */
const seen = new WeakSet<Row>();

/** On a phone the main column has a line, and two others share the next with the time. These follow, two to a line. */
function furtherColumns({ columns }: Layout): Layout['columns'] {
  return columns.filter(({ main }) => !main).slice(2);
}

export function phoneHeight(layout: Layout): number {
  return 54 + 19 * Math.ceil(furtherColumns(layout).length / 2);
}

export const TableRow = memo(function TableRow(props: Props): ReactNode {
  const { log, row, next, index, skipped, height, layout, needles, phone, selected, active, live } = props;
  const [fresh] = useState(live && !seen.has(row));
  const label = useLabel();
  const textOf = (name: string) => valueOf(row.fields, name)?.toString() ?? '';
  const { columns } = layout;
  const texts = columns.map((column) => cellText(column, row));

  // A match in a field that has no column would otherwise leave the reader guessing why the row is here.
  const inSight = columns.some(({ field }, at) => matchesIn(texts[at]!, needles.get(field.name)).length > 0);
  const unseen = inSight
    ? undefined
    : [...needles].find(([name, own]) => matchesIn(textOf(name), own).length > 0)?.[0];

  const further = phone ? furtherColumns(layout) : [];
  const cells = columns.map(({ name, field, width, main }, at) => {
    const text = texts[at]!;
    const status =
      RESULT_FIELDS.includes(name) && text
        ? `status ${GOOD.test(text) ? 'good' : BAD.test(text) ? 'bad' : ''}`
        : '';
    return (
      <div
        key={name}
        role="gridcell"
        className={`${main ? 'main ' : ''}${status}`}
        data-label={label(name)}
        title={text.slice(0, MAX_CHARACTERS)}
      >
        {main && unseen && !phone && !needles.get(unseen)!.every(({ placed }) => placed) && (
          <span className="tag elsewhere">
            {label(unseen)}:{' '}
            <Excerpt text={textOf(unseen)} needles={needles.get(unseen)} room={20} most={32} />
          </span>
        )}
        {field.type === 'DATETIME' && text ? (
          <Time at={text} />
        ) : (
          <Excerpt text={text} needles={needles.get(field.name)} room={main ? 44 : charactersIn(width)} />
        )}
      </div>
    );
  });

  return (
    <div
      id={`row-${row.position}`}
      className={`row${active ? ' active' : ''}${fresh ? ' fresh' : ''}`}
      style={{ height, top: index * height }}
      role="row"
      aria-rowindex={skipped + index + 2}
      aria-selected={selected}
      onAnimationStart={() => seen.add(row)}
      onClick={() => getSelection()?.type !== 'Range' && navigate({ event: row.id })}
    >
      <div role="gridcell">
        <Time at={timeOf(row, layout.timeField)} brief={phone} />
        <Gap {...{ log, row, next }} />
      </div>
      {cells.filter((_, at) => !further.includes(columns[at]!))}
      {further.length > 0 && (
        <div className="further">{cells.filter((_, at) => further.includes(columns[at]!))}</div>
      )}
    </div>
  );
});

interface ExcerptProps {
  readonly text: string;
  readonly needles?: readonly Highlight[];
  /** About how many characters are in view. */
  readonly room: number;
  readonly most?: number;
}

/** Starts a long value near its first match, if that would be out of view. */
function Excerpt({ text, needles, room, most = MAX_CHARACTERS }: ExcerptProps): ReactNode {
  const [start, end] = matchesIn(text, needles)[0] ?? [];
  if (start === undefined || end === undefined) return <Clipped text={text} />;
  if (end - start === text.length) return <Clipped text={text} marked />;
  const from = end > room ? Math.max(start - Math.floor(room / 4), 0) : 0;
  const to = Math.max(from + most, end);
  return (
    <Marked
      text={`${from > 0 ? '…' : ''}${text.slice(from, to).toWellFormed()}${to < text.length ? '…' : ''}`}
      needles={needles}
    />
  );
}
