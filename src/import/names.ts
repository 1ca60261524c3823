import { FIELD_NAME, STANDARD_FIELDS } from '../query/fields.js';

/** The field that keeps the whole record. */
export const RAW = 'raw';

/** The field in which a known shape says `success` or `failure`. */
export const OUTCOME = 'outcome';

export const TIMESTAMP = 'timestamp';

/** The names of time columns, squashed, with the surest first. */
const TIME_NAMES =
  `receivedat timestamp eventtime eventtimestamp datetime dateandtime occurredat activitydatetime
  timegenerated timecreated creationtime time ts eventdate logtime loggedat createdat createdon createddatetime
  creationdate created published when date zeitstempel zeitpunkt zeit datum horodatage fecha`.split(/\s+/);

const STANDARD_NAMES = new Set(STANDARD_FIELDS.map(({ name }) => squash(name)));

/** The longest stem that leaves room for a number, within the 63 characters of a field's name. */
const MAX_STEM_LENGTH = 58;

/** A name without its case, spacing and punctuation. */
export function squash(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

export function isStandardName(squashed: string): boolean {
  return STANDARD_NAMES.has(squashed);
}

/** Whether a header may be that of a column which numbers the rows. */
export function isCounterName(header: string): boolean {
  return /^(|no|nr|s[lr]?no|num|index|idx|column1|unnamed0|(row|line)(no|num|number|id|index)?)$/.test(
    squash(header),
  );
}

/** Whether a header is one of those by which Microsoft's exports count the results of a search. */
export function isPagingName(header: string): boolean {
  return /^result[ _]?(index|count)$/i.test(header);
}

/** How surely a squashed name is that of an event's time: 0 is the surest, and -1 is not at all. */
export function timeRank(squashed: string): number {
  return TIME_NAMES.indexOf(squashed.replace(/(utc|gmt|ms|iso)$/, ''));
}

/** `User Agent` and `userAgent` become `user_agent`. It is empty if the header has no Latin letter or digit. */
export function fieldNameOf(header: string): string {
  if (FIELD_NAME.test(header)) return header;
  const words = header
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/ß/g, 'ss')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/([A-Z])([A-Z][a-z]{2})/g, '$1_$2')
    .toLowerCase()
    .match(/[a-z\d]+/g);
  const name = words?.join('_') ?? '';
  return (/^\d/.test(name) ? `column_${name}` : name).slice(0, MAX_STEM_LENGTH);
}

/** The name, or else the first of `name_2`, `name_3`… that is free. */
export function freeName(name: string, taken: ReadonlySet<string>): string {
  let free = name;
  for (let n = 2; taken.has(free); n++) free = `${name.slice(0, MAX_STEM_LENGTH)}_${n}`;
  return free;
}
