import { AuditError, quote } from '../../errors.js';
import { unknownField } from '../../query/hints/suggest.js';
import { readPath } from '../../query/terms.js';
import { storable } from '../../query/text.js';
import { nameBeforeOperator } from '../../query/tokens.js';
import { fieldNamed, type StoredField } from '../../store/events/layout.js';
import { hiddenNames, visibleFields } from '../../store/events/private.js';
import type { Subject } from '../../store/search/collect/index.js';
import type { Log } from '../event.js';

/** The field, or the path into one, that a caller has named. */
export function subjectOf(log: Log, text: string): Subject {
  if (!text.includes('.')) return { field: searchableField(log, text), steps: [] };
  if (nameBeforeOperator(`${text}=`, 0) !== text) {
    const message = `${quote(text)} is not a path. Write one as in a query: new.plan.seats, or new.labels."a b".`;
    throw new AuditError('BAD_USER_INPUT', message);
  }
  const field = searchableField(log, text.slice(0, text.indexOf('.')));
  try {
    return {
      field,
      steps: readPath({ text: storable(text), start: 0, end: text.length }, visibleFields(log)).steps,
    };
  } catch (error) {
    throw error instanceof AuditError ? new AuditError('BAD_USER_INPUT', error.message) : error;
  }
}

export function searchableField(log: Log, name: string): StoredField {
  const field = hiddenNames(log).includes(name) ? undefined : fieldNamed(log, name);
  if (!field) throw new AuditError('BAD_USER_INPUT', unknownField(name, visibleFields(log)));
  if (field.type !== 'NON_INDEXED_STRING') return field;
  throw new AuditError(
    'BAD_USER_INPUT',
    `"${name}" is a non-indexed field: it is stored and shown, but not searched.`,
  );
}
