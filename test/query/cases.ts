import { readFileSync } from 'node:fs';

const read = (name) => JSON.parse(readFileSync(new URL(`../cases/${name}.json`, import.meta.url), 'utf8'));

export const { fields, events, cases } = read('search');
/** JSON in strings, paths, networks, ignoring case, and other systems' syntax. */
export const jsonCases = read('search-json');
