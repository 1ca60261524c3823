import { type ReactNode, useMemo, useState } from 'react';
import { LIMITS } from '../../limits.js';
import { valueOf } from '../../query/fields.js';
import { findField } from '../../query/searchable.js';
import { useLabel } from '../embed/appearance.js';
import type { Reading } from '../search/reading.js';
import type { Row } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { CopyButton } from '../ui/controls.js';
import { Marked } from '../ui/marked.js';
import { PrivateTag } from '../ui/private-tag.js';
import { Time } from '../ui/time.js';
import { JsonTree } from './json-tree.js';
import { layOutJson } from './layout-json.js';
import { Origin } from './origin.js';
import { type Picked, ValueMenu } from './value-menu.js';

interface Props {
  readonly event: Row;
  readonly log: Log;
  readonly needles: Reading['needles'];
}

/** A longer value gets the panel's whole width. */
const MAX_INLINE_LENGTH = 400;

export function FieldList({ event, log, needles }: Props): ReactNode {
  const label = useLabel();
  const [picked, setPicked] = useState<Picked>();
  const entries = useMemo(() => entriesOf(event, log), [event, log]);

  return (
    <>
      <dl>
        {entries.map(({ name, value, lines, block }) => (
          <div key={name} className={block ? 'field block' : 'field'}>
            <dt>
              <span>
                {label(name)}
                {findField(name, log.fields)?.private && (
                  <>
                    {' '}
                    <PrivateTag />
                  </>
                )}
              </span>
              {block && <CopyButton text={value} label={`Copy ${label(name)}`} />}
            </dt>
            <dd>
              {lines ? (
                <JsonTree
                  field={name}
                  label={label(name)}
                  lines={lines}
                  needles={needles.get(name)}
                  onPick={setPicked}
                />
              ) : (
                // Text in a button element cannot be selected.
                <span
                  className={block ? 'value code' : 'value'}
                  role="button"
                  tabIndex={0}
                  aria-haspopup="dialog"
                  onClick={({ currentTarget: anchor }) =>
                    getSelection()?.type !== 'Range' && setPicked({ anchor, name, value })
                  }
                  onKeyDown={(press) => {
                    if (press.key !== 'Enter' && press.key !== ' ') return;
                    press.preventDefault();
                    setPicked({ anchor: press.currentTarget, name, value });
                  }}
                >
                  {findField(name, log.fields)?.type === 'DATETIME' ? (
                    <Time at={value} zoned />
                  ) : value ? (
                    <Marked text={value} needles={needles.get(name)} />
                  ) : (
                    <i className="muted">empty</i>
                  )}
                </span>
              )}
            </dd>
          </div>
        ))}
      </dl>
      <Origin log={log.name} position={event.position} />
      {picked && (
        <ValueMenu
          key={`${picked.name} ${picked.value}`}
          {...{ ...picked, log, event }}
          onClose={() => setPicked(undefined)}
        />
      )}
    </>
  );
}

function entriesOf(event: Row, log: Log) {
  const values = { ...event.fields, received_at: event.receivedAt };
  // The event may have fields that the log gained after this page read it.
  const names = new Set(['received_at', ...log.fields.map(({ name }) => name), ...Object.keys(event.fields)]);
  return [...names]
    .flatMap((name) => {
      const value = valueOf(values, name)?.toString();
      if (value === undefined) return [];
      const laidOut = layOutJson(value, LIMITS.eventBytes);
      const lines = laidOut && laidOut.length > 1 ? laidOut : undefined;
      const block = lines !== undefined || value.length > MAX_INLINE_LENGTH || value.includes('\n');
      return { name, value, lines, block };
    })
    .sort((a, b) => Number(a.block) - Number(b.block));
}
