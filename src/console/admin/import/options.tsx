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
import { Checkbox, Input, Select, typed, typedList } from '../parts/inputs.js';
import { OPTION_NAMES as NAMES } from './option-names.js';

const detected = (choices: readonly string[]) => [
  ['', 'Detect'] as const,
  ...choices.map((choice) => [choice, choice] as const),
];

export function OptionInputs(): ReactNode {
  return (
    <div className="form">
      <div className="thirds">
        <Select label={NAMES.format} name="format" choices={detected(FORMATS)} />
        <Input label={NAMES.timezone} name="timezone" placeholder="UTC" />
        <Select label={NAMES['date-order']} name="dateOrder" choices={detected(DATE_ORDERS)} />
        <Input label={NAMES.year} name="year" type="number" min={1900} max={2099} />
        <Input label={NAMES.columns} name="columns" placeholder="actor, action, source" />
        <Input label={NAMES['header-line']} name="headerLine" type="number" min={1} />
        <Input label={NAMES.map} name="map" placeholder="actor=user.email, target=url" />
        <Input label={NAMES.ignore} name="ignore" placeholder="password, user.token" />
        <Input label={NAMES.records} name="records" />
        <Input label={NAMES.encoding} name="encoding" placeholder="UTF-8" />
      </div>
      <div className="thirds">
        <Checkbox label={NAMES['add-fields']} name="addFields" />
        <Checkbox label={NAMES['receive-now']} name="receiveNow" />
        <Checkbox label={NAMES['keep-duplicates']} name="keepDuplicates" />
      </div>
    </div>
  );
}

export function optionsIn(form: FormData): ImportOptions {
  const text = (name: string) => typed(form, name) || undefined;
  const list = (name: string) => (text(name) ? typedList(form, name) : undefined);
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
