import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import { allNodes } from '../../../client/connection.js';
import type { ForwarderUpdate, NewForwarder } from '../../../client/forwarders/forwarders.js';
import { ForwarderNamesDocument } from '../../../client/generated/graphql.js';
import type { Client } from '../../../client/index.js';
import { AuditError, quote } from '../../../errors.js';
import { listOf } from '../../../wording.js';
import { connect } from '../../connect.js';
import { notice, print } from '../../output.js';
import { visibleJson } from '../../terminal.js';
import { findSaved } from '../tail/run.js';
import { details, table } from './report.js';

interface SettingFlags {
  readonly query?: string;
  readonly saved?: string;
  readonly ignoreCase?: boolean;
  readonly restrict?: Record<string, string[]> | false;
  readonly tokenFile?: string;
  readonly after?: string;
  readonly log?: string;
}

interface JsonFlag {
  readonly json?: boolean;
}

export async function create(
  name: string,
  url: string,
  flags: SettingFlags & JsonFlag & { readonly kind: string },
): Promise<void> {
  const client = connect();
  const kind = flags.kind.toUpperCase().replace('-', '_') as NewForwarder['kind'];
  const settings = await settingsOf(client, flags);
  const made = await client.forwarders.create({ ...settings, name, url, kind, log: flags.log });
  if (flags.json) return print(`${visibleJson(made)}\n`);
  notice(`Made the forwarder ${quote(made.forwarder.name)}, with the id ${made.forwarder.id}.`);
  if (made.secret) await printSecret(made.secret);
}

export async function list({ json }: JsonFlag): Promise<void> {
  const all = await connect().forwarders.list();
  if (all.length === 0) return notice('There are no forwarders. `auditql forwarders create` makes one.');
  await print(json ? all.map((forwarder) => `${visibleJson(forwarder)}\n`).join('') : table(all));
}

export async function show(name: string, { json }: JsonFlag): Promise<void> {
  const { client, id } = await find(name);
  const forwarder = await client.forwarders.get(id);
  if (!forwarder) throw new AuditError('NOT_FOUND', `The forwarder ${quote(name)} has just been deleted.`);
  await print(json ? `${visibleJson(forwarder)}\n` : details(forwarder));
}

export async function update(
  name: string,
  flags: SettingFlags & { readonly name?: string; readonly url?: string; readonly token: boolean },
): Promise<void> {
  const { client, id } = await find(name);
  const input = { ...(await settingsOf(client, flags)), name: flags.name, url: flags.url };
  if (!flags.token) input.token = null;
  if (Object.values(input).every((value) => value === undefined)) {
    throw new InvalidArgumentError('Say what to change. Add --help to see the options.');
  }
  await client.forwarders.update(id, input);
  notice(`Changed ${quote(name)}.`);
}

export const pause = (name: string): Promise<void> => change(name, 'pause', 'Paused');
export const resume = (name: string): Promise<void> => change(name, 'resume', 'Resumed');
export const remove = (name: string): Promise<void> => change(name, 'delete', 'Deleted');

export async function test(name: string): Promise<void> {
  const { client, id } = await find(name);
  const { error } = await client.forwarders.test(id);
  if (error !== null) throw new Error(error);
  notice('The receiver accepted the test.');
}

export async function rotateSecret(name: string, { overlap }: { readonly overlap?: number }): Promise<void> {
  const { client, id } = await find(name);
  await printSecret(await client.forwarders.rotateSecret(id, { overlapSeconds: overlap }));
}

async function change(name: string, verb: 'pause' | 'resume' | 'delete', done: string): Promise<void> {
  const { client, id } = await find(name);
  await client.forwarders[verb](id);
  notice(`${done} ${quote(name)}.`);
}

function printSecret(secret: string): Promise<void> {
  notice('This secret verifies its requests. It is not shown again.');
  return print(`${secret}\n`);
}

/** A token is read from a file, because arguments show in the process list and the shell's history. */
async function settingsOf(client: Client, flags: SettingFlags): Promise<ForwarderUpdate> {
  const { query, saved, ignoreCase, restrict, tokenFile, after, log } = flags;
  const readToken = (file: string): Promise<string> =>
    file === '-' ? text(process.stdin) : readFile(file, 'utf8');
  return {
    query,
    ignoreCase,
    after,
    ...(restrict === false ? { unrestricted: true } : { restriction: restrict }),
    savedQuery: saved === undefined ? undefined : (await findSaved(client, saved, log)).id,
    token: tokenFile === undefined ? undefined : await readToken(tokenFile),
  };
}

async function find(name: string): Promise<{ client: Client; id: string }> {
  const client = connect();
  const all = await allNodes(
    async (after) => (await client.request(ForwarderNamesDocument, { after })).forwarders,
  );
  const named = all.filter((forwarder) => forwarder.name === name || forwarder.id === name);
  if (named.length === 1) return { client, id: named[0]!.id };
  if (named.length > 1) {
    const choices = named.map(({ id, url }) => `\n  ${id}  ${url}`).join('');
    throw new AuditError('CONFLICT', `Several forwarders are named ${quote(name)}. Give an id:${choices}`);
  }
  const known = listOf(all.map((forwarder) => quote(forwarder.name))) || 'none';
  throw new AuditError('NOT_FOUND', `There is no forwarder named ${quote(name)}. You have ${known}.`);
}
