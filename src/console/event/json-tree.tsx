import { ChevronRight } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useMemo, useState } from 'react';
import { counted } from '../../wording.js';
import { type Highlight, matchesIn } from '../search/highlights.js';
import { Marked } from '../ui/marked.js';
import { hangOf, PIECE_CLASSES } from './json.js';
import { decoded, elementTerm, type JsonLine, leafOf, pathTo, type Piece } from './layout-json.js';
import type { Picked } from './value-menu.js';

interface Props {
  readonly field: string;
  readonly label: string;
  readonly lines: readonly JsonLine[];
  readonly needles?: readonly Highlight[];
  readonly onPick: (picked: Picked) => void;
}

/** A longer value starts with only its first level, and the way to each match, unfolded. */
const UNFOLDED_LINES = 150;
const LINES_AT_A_TIME = 1000;

/** JSON whose objects and lists fold, and whose values can be picked. It has one tab stop, and takes the arrow keys. */
export function JsonTree({ field, label, lines, needles, onPick }: Props): ReactNode {
  const unfolded = useMemo(() => unfoldedAtFirst(lines, needles), [lines, needles]);
  const [toggled, setToggled] = useState<ReadonlyMap<number, boolean>>(new Map());
  const [most, setMost] = useState(LINES_AT_A_TIME);
  const [focused, setFocused] = useState(0);
  const isOpen = (index: number) => toggled.get(index) ?? unfolded?.has(index) ?? true;

  const shown: number[] = [];
  let next = 0;
  while (next < lines.length && shown.length < most) {
    shown.push(next);
    next = (isOpen(next) ? next : (lines[next]!.end ?? next)) + 1;
  }
  const closes = (index: number) => lines[lines[index]!.parent]?.end === index;
  const items = shown.filter((index) => !closes(index));
  const tabStop = items.includes(focused) ? focused : 0;

  function act(index: number, anchor: HTMLElement): void {
    const line = lines[index]!;
    if (line.end !== undefined) return setToggled(new Map(toggled).set(index, !isOpen(index)));
    const leaf = leafOf(line) ?? line.pieces.findLast(({ text }) => text !== ',')!;
    onPick({
      anchor,
      name: pathTo(field, lines, index),
      value: decoded(leaf),
      element: elementTerm(field, lines, index),
    });
  }

  function press(event: KeyboardEvent<HTMLElement>, index: number): void {
    const { key, currentTarget } = event;
    const { end, parent } = lines[index]!;
    const place = items.indexOf(index);
    const folds = end !== undefined && key === (isOpen(index) ? 'ArrowLeft' : 'ArrowRight');
    const moves = {
      ArrowDown: place + 1,
      ArrowUp: place - 1,
      ArrowRight: end === undefined ? place : place + 1,
      ArrowLeft: items.indexOf(parent),
      Home: 0,
      End: items.length - 1,
    };
    if (folds || key === 'Enter' || key === ' ') act(index, currentTarget);
    else if (key in moves) {
      const all = currentTarget.parentElement!.querySelectorAll<HTMLElement>('[role=treeitem]');
      all[moves[key as keyof typeof moves]]?.focus();
    } else return;
    event.preventDefault();
  }

  return (
    <>
      <pre className="code json-tree" role="tree" aria-label={label}>
        {shown.map((index) => {
          const line = lines[index]!;
          const folded = line.end !== undefined && !isOpen(index);
          const item = {
            role: 'treeitem',
            tabIndex: index === tabStop ? 0 : -1,
            'aria-level': line.depth + 1,
            'aria-expanded': line.end === undefined ? undefined : !folded,
            onFocus: () => setFocused(index),
            onKeyDown: (event: KeyboardEvent<HTMLElement>) => press(event, index),
            onClick: ({ currentTarget }: { currentTarget: HTMLElement }) =>
              getSelection()?.type !== 'Range' && act(index, currentTarget),
          };
          return (
            <span
              key={index}
              className="json-line"
              style={hangOf(line)}
              {...(closes(index) ? { 'aria-hidden': true } : item)}
            >
              {' '.repeat(line.indent)}
              {line.end !== undefined && <ChevronRight />}
              <Pieces pieces={line.pieces} needles={needles} />
              {folded && (
                <>
                  <span className="folded">{summaryOf(lines, index)}</span>
                  <Pieces pieces={lines[line.end!]!.pieces} />
                </>
              )}
            </span>
          );
        })}
      </pre>
      {next < lines.length && (
        <button type="button" className="link" onClick={() => setMost(most + LINES_AT_A_TIME)}>
          Show more of {label}
        </button>
      )}
    </>
  );
}

function Pieces({ pieces, needles }: Pick<JsonLine, 'pieces'> & Pick<Props, 'needles'>): ReactNode {
  return pieces.map((piece, at) => (
    <span key={at} className={PIECE_CLASSES[piece.kind]}>
      <Marked text={readable(piece)} needles={needles} />
    </span>
  ));
}

/** Strings read as a search finds them. Quotes and line ends stay escaped, or a value could pose as more members. */
function readable(piece: Piece): string {
  if (!piece.text.includes('\\')) return piece.text;
  return `"${decoded(piece).replace(/["\n\r\u2028\u2029]/g, (found) => (found === '"' ? '\\"' : found === '\r' ? '\\r' : '\\n'))}"`;
}

function summaryOf(lines: readonly JsonLine[], index: number): string {
  let members = 0;
  for (let at = index + 1; at < lines[index]!.end!; at = (lines[at]!.end ?? at) + 1) members++;
  return counted(members, lines[index]!.pieces.at(-1)!.text === '[' ? 'item' : 'key');
}

/** Undefined: all of them. */
function unfoldedAtFirst(
  lines: readonly JsonLine[],
  needles?: readonly Highlight[],
): Set<number> | undefined {
  if (lines.length <= UNFOLDED_LINES) return undefined;
  const open = new Set([0]);
  for (const { pieces, parent } of needles ? lines : []) {
    if (!pieces.some((piece) => matchesIn(decoded(piece), needles).length > 0)) continue;
    for (let at = parent; at >= 0 && !open.has(at); at = lines[at]!.parent) open.add(at);
  }
  return open;
}
