/** A value's first word with what ends it: `document.`, `arn:`, or the `Create` of `CreateBucket`. */
const FIRST_WORD = /^\/?[^.:/_\s@*-]+[.:/_-](?=.)|^[A-Z][a-z]+(?=[A-Z])/;
const DOMAIN = /@[^@\s*]+$/;

/** Patterns that several of these values fit, with how many do. The most useful come first. */
export function sharedPatterns(values: readonly string[]): [pattern: string, values: number][] {
  const starts = values.flatMap((value) => FIRST_WORD.exec(value) ?? []);
  const ends = values.flatMap((value) => DOMAIN.exec(value) ?? []);
  const fitting = (fits: (value: string) => boolean) => values.filter(fits).length;
  return [
    ...[...new Set(starts)].map((start): [string, number] => [
      `${start}*`,
      fitting((value) => value.startsWith(start)),
    ]),
    ...[...new Set(ends)].map((end): [string, number] => [
      `*${end}`,
      fitting((value) => value.endsWith(end)),
    ]),
  ]
    .filter(([, count]) => count > 1)
    .sort((a, b) => b[1] - a[1]);
}
