import { fieldNameOf, isStandardName, squash, timeRank } from '../names.js';

/** The words in which the names of columns end. */
const NAME_WORDS = new Set(
  `access account action activity actor address age agent amount api app application area at attempt author badge
  body browser by bytes category channel city class client code col column command comment company computer content
  context count country customer data database date day department description destination detail device domain door
  duration email employee end entity environment error event field file first flag from function group guid hash
  header host hostname id index info ip item json key keyword kind label last length level line link location log
  mail message method mode module month msg name namespace no note nr num number object operation operator org
  organisation organization origin outcome owner path payload permission person phone port price priority process
  product project protocol provider qty quantity query reason record ref reference referer referrer region request
  resource response result role row score section server service session severity site size source start state
  status subject summary system table tag target task team tenant text time timestamp title to token total type uid
  unit uri url user userid username uuid val value verb version what when where who year zip zone
  aktion benutzer beschreibung ebene ereignis nachricht quelle accion usuario fuente mensaje nombre nom utilisateur
  acao utente azione gebruiker actie`.split(/\s+/),
);

/** What only a value is: a number, a date, an address. */
const VALUE =
  /^[-+(]?[\d.,:/ -]*\d[\d.,:/ TZ+)-]*$|^\d{4}-\d\d-\d\d|^[^\s@]+@[^\s@]+$|^(true|false)$|^[{[]|:\/\/|=/i;

/**
 * Whether a table's first row looks like the others, and so is no header. Each column votes: for a header if its
 * first cell is a common name or the only one that is no value, and against if that cell comes again or is a value.
 */
export function looksLikeTheRest(first: readonly string[], others: readonly (readonly string[])[]): boolean {
  const rows = others.filter((row) => row.some((cell, i) => cell.trim() !== first[i]?.trim()));
  let [names, values, alike, columns] = [0, 0, 0, 0];
  first.forEach((written, i) => {
    const cell = written.trim().slice(0, 200);
    if (cell === '') return;
    const below = rows.map((row) => row[i]?.trim().slice(0, 200) ?? '').filter(Boolean);
    const mostly = (test: (other: string) => boolean): boolean =>
      below.filter(test).length * 2 > below.length;
    const standsOut = !VALUE.test(cell) && mostly((other) => VALUE.test(other));
    const isNamed = isName(cell) && (isFieldName(cell) || !mostly(isName));
    const isSerial = /\d/.test(cell) && mostly((other) => undigited(other) === undigited(cell));
    columns++;
    if (standsOut || isNamed) names++;
    else if (isSerial || below.includes(cell) || (VALUE.test(cell) && mostly((other) => VALUE.test(other))))
      values++;
    else if (below.some((other) => styleOf(other) === styleOf(cell))) alike++;
  });
  // A row that is alone has no others to look like, and would be lost if it were taken for a header.
  if (others.length === 0 && names === 0) return true;
  return values > 0 ? values >= names : names === 0 && alike * 2 > columns && !first.every(isLetter);
}

export function isFieldName(cell: string): boolean {
  return isStandardName(squash(cell)) || timeRank(squash(cell)) >= 0;
}

/** The names of a header's columns. Event Viewer writes none over its last one. */
export function namesOf(header: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const names = header.map((cell) => cell.trim());
  const named = names.slice(0, names.findLastIndex(Boolean) + 1);
  const has = (name: string): boolean => named.some((other) => squash(other) === name);
  const inEnglish = has('dateandtime') && has('eventid') && has('taskcategory') && !has('message');
  const isItsRow = (row: readonly string[]): boolean =>
    row.length === 6 && /\d:\d\d/.test(row[1]!) && /^\d+$/.test(row[3]!) && row[5] !== '';
  const translated = named.length === 5 && /id/i.test(named[3]!) && rows.length > 0 && rows.every(isItsRow);
  return inEnglish || translated ? [...named, 'Message'] : names;
}

function isName(cell: string): boolean {
  const words = fieldNameOf(cell)
    .replace(/_?\d+$/, '')
    .split('_');
  const last = words.at(-1)!;
  const isKnown = NAME_WORDS.has(last) || NAME_WORDS.has(last.replace(/s$/, ''));
  return (
    isFieldName(cell) ||
    (isKnown && words.length <= 4 && !VALUE.test(cell) && !/^(user|host|server|app)\W?\d/i.test(cell))
  );
}

function isLetter(cell: string): boolean {
  return cell.trim().length <= 1;
}

function undigited(cell: string): string {
  return cell.replace(/\d+/g, '0');
}

/** `Signed in` and `Logged out again` are both `Aa a`. */
function styleOf(cell: string): string {
  return cell
    .replace(/\p{Ll}+/gu, 'a')
    .replace(/\p{Lu}+/gu, 'A')
    .replace(/\p{Lo}+/gu, 'o')
    .replace(/\d+/g, '0')
    .replace(/( a)+/g, ' a');
}
