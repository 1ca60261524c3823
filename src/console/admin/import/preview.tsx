import type { ReactNode } from 'react';
import type { Outcome, Preview } from '../../../import/web/index.js';
import { valueOf } from '../../../query/fields.js';
import { counted, listOf } from '../../../wording.js';
import { Marked } from '../../ui/marked.js';
import { Time } from '../../ui/time.js';
import { TYPE_NAMES } from '../logs/field-inputs.js';
import { Facts } from '../parts/layout.js';
import { List } from '../parts/list.js';

const CELL_CHARACTERS = 200;

export function Totals({
  preview,
  outcome,
}: {
  readonly preview: Preview;
  readonly outcome: Outcome;
}): ReactNode {
  return (
    <Facts
      facts={{
        'Read as': [...preview.shapes, ...preview.formats].join(', '),
        Records: preview.records.toLocaleString('en-US'),
        'Already in the log': outcome.present > 0 && counted(outcome.present, 'record'),
        'In an earlier file too': outcome.repeats > 0 && counted(outcome.repeats, 'record'),
        'New fields': listOf(outcome.addedFields),
        'Always empty': preview.emptyColumns.length > 0 && <Marked text={listOf(preview.emptyColumns)} />,
      }}
    />
  );
}

/** What `auditql import --dry-run` prints: where each field comes from, and the first events. */
export function Mapping({ preview: { mapping, events } }: { readonly preview: Preview }): ReactNode {
  const filled = mapping.filter(({ field }) => events.some((event) => valueOf(event, field) !== undefined));
  return (
    <>
      <h4>The first events</h4>
      <div className="sample" role="group" aria-label="The first events" tabIndex={0}>
        <table>
          <thead>
            <tr>
              {filled.map(({ field }) => (
                <th key={field}>{field}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {events.map((event, row) => (
              <tr key={row}>
                {filled.map(({ field, type }) => {
                  const text = `${valueOf(event, field) ?? ''}`;
                  return (
                    <td key={field}>
                      {text && type === 'DATETIME' ? (
                        <Time at={text} zoned />
                      ) : (
                        <Marked text={text.slice(0, CELL_CHARACTERS)} />
                      )}
                    </td>
                  );
                })}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <h4>Where each field comes from</h4>
      <List
        label="Where each field comes from"
        items={mapping}
        keyOf={({ field }) => field}
        columns={{
          Field: ({ field }) => <code>{field}</code>,
          Type: ({ type }) => TYPE_NAMES[type],
          From: ({ from }) => <Marked text={from} />,
        }}
      />
    </>
  );
}
