import { readFileSync } from 'node:fs';

export const { fields, events, cases } = JSON.parse(
  readFileSync(new URL('../cases/search.json', import.meta.url), 'utf8'),
);
