import type { Caller } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import type { Field } from '../../query/fields.js';
import { unknownField } from '../../query/hints/suggest.js';
import { fieldNamed, withSearchable } from '../../store/events/layout.js';
import { updateLog } from '../../store/tables/logs.js';
import type { Logs } from '../logs/logs.js';

/**
 * Turns a non-indexed string into a searchable one. Only the log's definition changes, which every read checks, and
 * segments of the text index from before it are passed over until they are rebuilt. So results are exact at once.
 */
export async function makeSearchable(
  logs: Logs,
  caller: Caller,
  logName: string,
  name: string,
): Promise<Field> {
  const changed = await logs.change(caller, logName, async (tx, { log }, record) => {
    const field = fieldNamed(log, name);
    if (!field) throw new AuditError('BAD_USER_INPUT', unknownField(name, log.fields));
    // A retry succeeds.
    if (field.type === 'STRING') return;
    if (field.type !== 'NON_INDEXED_STRING') {
      throw new AuditError(
        'BAD_USER_INPUT',
        `The field ${quote(name)} is of type ${field.type}, and can be searched by its name already.`,
      );
    }
    await updateLog(tx, log, { fields: withSearchable(log, name) });
    record({
      action: 'log.make_searchable',
      target: logName,
      message: `Made the field ${name} of the log ${logName} searchable`,
      old: { name, type: field.type },
      new: { name, type: 'STRING' },
    });
  });
  return fieldNamed(changed, name)!;
}
