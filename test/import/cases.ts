import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zoneNamed } from '../../src/import/time/zone.js';
import { ROOT } from '../support/folders.js';

export const pathOf = (name: string) => join(ROOT, 'test/cases', name);
export const read = (name: string) => readFileSync(pathOf(name), 'utf8');

/** The cases of both folders, with the folder in each file's name. */
export const cases: any[] = ['import', 'import-more'].flatMap((folder) =>
  JSON.parse(read(`${folder}/expected.json`)).cases.map((one: any) => ({
    ...one,
    runs: one.runs.map((files: string[]) => files.map((file) => `${folder}/${file}`)),
  })),
);

export function optionsOf([flag, value = '']: string[] = []) {
  const options = { year: Number(value), columns: value.split(','), timezone: zoneNamed(value) };
  const name = flag?.slice(2) as keyof typeof options | undefined;
  return name ? { [name]: options[name] ?? value } : {};
}
