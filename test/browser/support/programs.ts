import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The program that a variable names, or else the first of these names on PATH. */
export function findProgram(variable: string, names: string[]) {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const onPath = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  return process.env[variable] ?? onPath;
}
