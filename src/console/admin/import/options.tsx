import type { ReactNode } from 'react';
import {
  DATE_ORDERS,
  type DateOrder,
  type Format,
  FORMATS,
  type ImportOptions,
  zoneNamed,
} from '../../../import/web/index.js';
import { FIELD_NAME } from '../../../query/fields.js';
import { Checkbox, Input, Select, typed } from '../parts/inputs.js';

const detected = (choices: readonly string[]) => [
  ['', 'Detect'] as const,
  ...choices.map((choice) => [choice, choice] as const),
];

/** Each names its flag of `auditql import`, since the readers' messages do. */
export function OptionInputs(): ReactNode {
  return (
    <div className="form">
      <div className="thirds">
        <Select label="Format" name="format" hint="--format" choices={detected(FORMATS)} />
        <Input label="Zone, if a time has none" name="timezone" hint="--timezone" placeholder="UTC" />
        <Select
          label="Order of a date’s parts"
          name="dateOrder"
          hint="--date-order"
          choices={detected(DATE_ORDERS)}
        />
        <Input
          label="Year, if a time has none"
          name="year"
          hint="--year"
          type="number"
          min={1900}
          max={2099}
        />
        <Input
          label="Columns, if there is no header"
          name="columns"
          hint="--columns"
          placeholder="actor, action, source"
        />
        <Input label="Line of the header" name="headerLine" hint="--header-line" type="number" min={1} />
        <Input
          label="Fill fields from columns"
          name="map"
          hint="--map"
          placeholder="actor=user.email, target=url"
        />
        <Input
          label="Columns to leave out"
          name="ignore"
          hint="--ignore"
          placeholder="password, user.token"
        />
        <Input label="Path to the list of records" name="records" hint="--records" />
        <Input label="Encoding" name="encoding" hint="--encoding" placeholder="UTF-8" />
      </div>
      <div className="thirds">
        <Checkbox label="Add the fields that the log lacks" name="addFields" hint="--add-fields" />
        <Checkbox label="Receive the events now" name="receiveNow" hint="--receive-now" />
        <Checkbox label="Keep records that the log has" name="keepDuplicates" hint="--keep-duplicates" />
      </div>
    </div>
  );
}

export function optionsIn(form: FormData): ImportOptions {
  const text = (name: string) => typed(form, name) || undefined;
  const list = (name: string) =>
    text(name)
      ?.split(',')
      .map((item) => item.trim())
      .filter(Boolean);
  const zone = text('timezone');
  const timezone = zone === undefined ? undefined : zoneNamed(zone);
  if (zone && !timezone)
    throw new Error(`"${zone}" is not a zone. Give one such as Europe/Berlin, or an offset such as +02:00.`);
  return {
    log: text('log'),
    format: text('format') as Format | undefined,
    timezone,
    dateOrder: text('dateOrder') as DateOrder | undefined,
    year: Number(text('year')) || undefined,
    columns: list('columns'),
    headerLine: Number(text('headerLine')) || undefined,
    map: list('map')?.map(mappingOf),
    ignore: list('ignore'),
    records: text('records'),
    encoding: text('encoding'),
    addFields: form.has('addFields'),
    receiveNow: form.has('receiveNow'),
    keepDuplicates: form.has('keepDuplicates'),
  };
}

function mappingOf(text: string): [field: string, path: string] {
  const [field = '', ...rest] = text.split('=');
  const path = rest.join('=').trim();
  if (FIELD_NAME.test(field.trim()) && path) return [field.trim(), path];
  throw new Error(
    `"${text}" does not fill a field. Give the field, "=" and a column, as in actor=user.email.`,
  );
}
