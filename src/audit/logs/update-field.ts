import type { Caller } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import type { Field } from '../../query/fields.js';
import { unknownField } from '../../query/hints/suggest.js';
import { fieldNamed, withPrivacy } from '../../store/events/layout.js';
import { updateLog } from '../../store/tables/logs.js';
import type { Removals } from '../removals/removals.js';
import type { Logs } from './logs.js';
import { checkDefinition, type FieldChange } from './settings.js';

/** Only the log's definition changes, which every read and append checks. So the change holds at once on all gateways. */
export async function updateField(
  { logs, removals }: { logs: Logs; removals: Pick<Removals, 'remember'> },
  caller: Caller,
  logName: string,
  name: string,
  change: FieldChange,
): Promise<Field> {
  const changed = await logs.change(caller, logName, async (tx, { log, head }, record) => {
    const field = log.fields.find((each) => each.name === name);
    if (!field) throw new AuditError('BAD_USER_INPUT', unknownField(name, log.fields));
    const old = { name, required: field.required, private: field.private ?? false };
    const now = { name, required: change.required ?? old.required, private: change.private ?? old.private };
    if (now.required && !old.required) {
      const message = `The field ${quote(name)} cannot become required: earlier events may lack it.`;
      throw new AuditError('BAD_USER_INPUT', message);
    }
    if (now.required === old.required && now.private === old.private) return;
    const fields = log.fields.map((each) =>
      each === field ? withPrivacy({ ...field, required: now.required }, now.private, head.size) : each,
    );
    checkDefinition({ ...log, fields });
    await updateLog(tx, log, { fields });
    const message = `Changed the field ${name} of the log ${logName}`;
    record({ action: 'log.update_field', target: logName, message, old, new: now });
  });
  if (change.private) await removals.remember();
  return fieldNamed(changed, name)!;
}
