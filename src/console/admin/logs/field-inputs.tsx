import type { ReactNode } from 'react';
import type { Field, FieldType } from '../../../query/fields.js';
import { Input, Select } from '../parts/inputs.js';
import { Repeated } from '../parts/repeated.js';

export const TYPE_NAMES: Readonly<Record<FieldType, string>> = {
  STRING: 'Text',
  NON_INDEXED_STRING: 'Text, not searchable',
  INTEGER: 'Integer',
  BOOLEAN: 'True or false',
  DATETIME: 'Time',
};

const PRESENCE = [
  ['', 'Optional'],
  ['true', 'Required'],
] as const;

const READERS = [
  ['', 'Everyone'],
  ['true', 'Private'],
] as const;

export function FieldInputs({
  atFirst,
  mayRequire,
}: {
  readonly atFirst: number;
  readonly mayRequire?: boolean;
}): ReactNode {
  return (
    <Repeated noun="field" atFirst={atFirst}>
      {(added) => (
        <>
          <Input label="Field" name="field" required maxLength={63} autoFocus={added} />
          <Select label="Type" name="type" choices={Object.entries(TYPE_NAMES)} />
          {mayRequire && <Select label="Presence" name="required" choices={PRESENCE} />}
          <Select label="Seen by" name="private" choices={READERS} />
        </>
      )}
    </Repeated>
  );
}

export function fieldsIn(form: FormData): Field[] {
  return (form.getAll('field') as string[]).map((name, row) => ({
    name: name.trim(),
    type: form.getAll('type')[row] as FieldType,
    required: form.getAll('required')[row] === 'true',
    private: form.getAll('private')[row] === 'true',
  }));
}
