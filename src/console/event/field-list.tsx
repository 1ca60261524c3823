import { CircleMinus, CirclePlus, Columns3 } from 'lucide-react';
import type { ReactNode } from 'react';
import { valueOf } from '../../query/fields.js';
import { findField } from '../../query/searchable.js';
import { setColumns, useColumns } from '../results/columns.js';
import type { Reading } from '../search/reading.js';
import type { Choose } from '../search/terms.js';
import type { Row } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { CopyButton, IconButton } from '../ui/controls.js';
import { Marked } from '../ui/marked.js';
import { Time } from '../ui/time.js';
import { Json } from './json.js';

interface Props {
  readonly event: Row;
  readonly log: Log;
  readonly needles: Reading['needles'];
  readonly choose: Choose;
}

/** A longer value gets the panel's whole width, and is too long to put in a query. */
const MAX_INLINE_LENGTH = 400;

export function FieldList({ event, log, needles, choose }: Props): ReactNode {
  const columns = useColumns(log);
  // The event may have fields that the log gained after this page read it.
  const names = new Set(['received_at', ...log.fields.map(({ name }) => name), ...Object.keys(event.fields)]);
  const entries = [...names].flatMap((name) => {
    const value = valueOf({ ...event.fields, received_at: event.receivedAt }, name);
    if (value === undefined) return [];
    const text = `${value}`;
    return {
      name,
      value,
      text,
      block: text.length > MAX_INLINE_LENGTH || /^\s*(\{\s*"|\[\s*["[{\d])|\n/.test(text),
    };
  });

  return (
    <dl>
      {entries
        .sort((a, b) => Number(a.block) - Number(b.block))
        .map(({ name, value, text, block }) => {
          const field = findField(name, log.fields);
          const searchable = field && field.type !== 'NON_INDEXED_STRING' && text.length <= MAX_INLINE_LENGTH;
          return (
            <div key={name} className={block ? 'field block' : 'field'}>
              <dt>{name}</dt>
              <dd>
                {block ? (
                  <Json text={text} needles={needles.get(name)} />
                ) : field?.type === 'DATETIME' ? (
                  <Time at={text} zoned />
                ) : text ? (
                  <Marked text={text} needles={needles.get(name)} />
                ) : (
                  <i className="muted">empty</i>
                )}
                <span className="field-actions">
                  {searchable && (
                    <>
                      <IconButton
                        icon={CirclePlus}
                        label={`Filter by this ${name}`}
                        onClick={() => choose(name, '=', value)}
                      />
                      <IconButton
                        icon={CircleMinus}
                        label={`Exclude this ${name}`}
                        onClick={() => choose(name, '!=', value)}
                      />
                    </>
                  )}
                  {field && log.fields.includes(field) && !columns.includes(field) && (
                    <IconButton
                      icon={Columns3}
                      label={`Add ${name} as a column`}
                      onClick={() => setColumns(log, [...columns, field])}
                    />
                  )}
                  <CopyButton text={text} label={`Copy ${name}`} />
                </span>
              </dd>
            </div>
          );
        })}
    </dl>
  );
}
