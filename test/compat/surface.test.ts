// A program written against the last release keeps working, or CHANGELOG.md names what it will miss.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { buildSchema, findBreakingChanges, findDangerousChanges } from 'graphql';
import { describe, expect, it } from 'vitest';
import * as settings from '../../src/server/settings.js';
import { forThisTest } from '../faults/support.js';
import { cliPath } from '../support/cli.js';
import { ROOT } from '../support/folders.js';
import { startGateway } from '../support/index.js';
import { exportsOf, flagsOf, metricsOf, settingsOf } from './surface.js';

const LAST_RELEASE = '0.2.0';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const surface = JSON.parse(read(import.meta.dirname, LAST_RELEASE, 'surface.json'));
const releasedSchema = buildSchema(read(import.meta.dirname, LAST_RELEASE, 'schema.graphql'));
const [changelog] = read(ROOT, 'CHANGELOG.md').split(`\n## ${LAST_RELEASE}\n`);

/** Those of the names that the changelog, since the last release, does not give in backticks. */
const unannounced = (names: string[], notes = changelog!) =>
  names.filter((name) => !notes.includes(`\`${name}\``));
const missing = (before: string[], now: string[]) => before.filter((name) => !now.includes(name));

/** Each field, argument's field or type that was removed, or changed so as to break a caller. */
function brokenIn(schema: string): string[] {
  const now = buildSchema(schema);
  const defaults = findDangerousChanges(releasedSchema, now).filter(({ type }) =>
    type.includes('DEFAULT_VALUE'),
  );
  return [...findBreakingChanges(releasedSchema, now), ...defaults].map(
    ({ description }) => /\b[A-Z]\w+\.\w+/.exec(description)?.[0] ?? description.split(' ')[0]!,
  );
}

describe(`a program written against ${LAST_RELEASE} finds, or reads in the changelog of,`, () => {
  const schema = read(ROOT, 'schema.graphql');

  it('its schema, with the same defaults', () => {
    expect(unannounced(brokenIn(schema))).toEqual([]);
  });

  it('a field that is removed later', () => {
    const broken = missing(
      brokenIn(schema.replace('  tailCursor: String!', '  other: Int')),
      brokenIn(schema),
    );
    expect(unannounced(broken)).toEqual(['EventConnection.tailCursor']);
    expect(unannounced(broken, 'Removed: `EventConnection.tailCursor`.')).toEqual([]);
  });

  it('its exports, and the members of their types', () => {
    const gone = missing(surface.exports, exportsOf(ROOT));
    expect(unannounced(gone.map((entry) => entry.split(' ').at(-1)!))).toEqual([]);
  });

  it('its commands and flags', async () => {
    const commands = new Set<string>(surface.flags.map((flag: string) => flag.split(' ')[0]));
    const gone = missing(surface.flags, await flagsOf(await cliPath(), [...commands]));
    expect(unannounced(gone.map((flag) => flag.replace(' VALUE', '')))).toEqual([]);
  });

  it('its settings, with the same defaults', () => {
    const [before, now] = [surface.settings, settingsOf(settings)];
    const changed = Object.keys({ ...before.variables, ...before.defaults }).filter((name) =>
      ['variables', 'defaults'].some((part) => !isDeepStrictEqual(before[part][name], now[part][name])),
    );
    expect(unannounced(changed.map((name) => before.variables[name] ?? name))).toEqual([]);
  });

  it('its metrics', async () => {
    const gone = missing(surface.metrics, await metricsOf(await forThisTest(startGateway())));
    expect(unannounced(gone.map((metric) => metric.split(' ')[0]!))).toEqual([]);
  });
});
