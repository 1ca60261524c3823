import { diffArrays, diffWordsWithSpace } from 'diff';
import { memo, type ReactNode } from 'react';
import { counted } from '../../wording.js';
import { Marked } from '../ui/marked.js';
import { layOutJson, textOf } from './layout-json.js';

/** Past this many edits the search for the shortest diff is given up, and the whole text counts as changed. */
const EFFORT = { maxEditLength: 1000 };
const CONTEXT_LINES = 3;

export const Diff = memo(function Diff({
  old,
  next,
}: {
  readonly old: string;
  readonly next: string;
}): ReactNode {
  const [before, after] = [linesOf(old), linesOf(next)];
  const changes = diffArrays(before.lines, after.lines, {
    ...EFFORT,
    // In JSON, a member that is added last would otherwise change the line above it too.
    comparator: before.json && after.json ? (a, b) => a === b || a === `${b},` || b === `${a},` : undefined,
  }) ?? [
    { value: before.lines, removed: true, added: false },
    { value: after.lines, removed: false, added: true },
  ];

  return (
    <div>
      <h3>
        Change <span className="muted">from old to new</span>
      </h3>
      <pre className="code diff">
        {changes.flatMap(({ value: lines, added, removed }, at) => {
          if (!added && !removed) return <Unchanged key={at} lines={lines} />;
          const other = changes[removed ? at + 1 : at - 1];
          const partners = other && (other.added || other.removed) ? other.value : [];
          const Tag = added ? 'ins' : 'del';
          return lines.map((line, index) => (
            <Tag key={`${at}.${index}`}>
              <Words line={line} partner={partners[index]} />
            </Tag>
          ));
        })}
      </pre>
    </div>
  );
});

function linesOf(text: string): { lines: string[]; json: boolean } {
  const laidOut = layOutJson(text);
  return { lines: laidOut?.map(textOf) ?? text.split('\n'), json: laidOut !== undefined };
}

function Unchanged({ lines }: { readonly lines: readonly string[] }): ReactNode {
  const hidden = lines.length - 2 * CONTEXT_LINES;
  const shown =
    hidden > 2 ? lines.toSpliced(CONTEXT_LINES, hidden, `⋯ ${counted(hidden, 'unchanged line')}`) : lines;
  return (
    <span>
      <Marked text={shown.join('\n')} />
    </span>
  );
}

/** A changed line, with emphasis on the words that the line it replaces, or that replaces it, lacks. */
function Words({ line, partner }: { readonly line: string; readonly partner?: string }): ReactNode {
  const words = partner === undefined ? undefined : diffWordsWithSpace(partner, line, { maxEditLength: 60 });
  if (!words || !line) return <Marked text={line || ' '} />;
  return words
    .filter(({ removed }) => !removed)
    .map(({ value, added }, at) =>
      added ? (
        <b key={at}>
          <Marked text={value} />
        </b>
      ) : (
        <Marked key={at} text={value} />
      ),
    );
}
