import { createReadStream } from 'node:fs';
import { text } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import { allNodes } from '../../../client/connection.js';
import type { ForwarderUpdate, NewForwarder } from '../../../client/forwarders/forwarders.js';
import { ForwarderNamesDocument } from '../../../client/generated/graphql.js';
import type { Client } from '../../../client/index.js';
import { AuditError, quote } from '../../../errors.js';
import { decode } from '../../../import/formats/decode.js';
import { NODE } from '../../../import/node/platform.js';
import { listOf } from '../../../wording.js';
import { connect } from '../../connect.js';
import { notice, print } from '../../output.js';
import { visibleJson } from '../../terminal.js';
import { type ThresholdFlags, thresholdIn } from '../search/threshold-options.js';
import { findSaved } from '../tail/run.js';
import { details, table } from './report.js';

interface SettingFlags extends ThresholdFlags {
  readonly query?: string;
  readonly saved?: string;
  readonly ignoreCase?: boolean;
  readonly restrict?: Record<string, string[]> | false;
  readonly tokenFile?: string;
  readonly headersFile?: string;
  readonly batchSeconds?: number;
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
  flags: SettingFlags & {
    readonly name?: string;
    readonly url?: string;
    readonly token: boolean;
    readonly headers: boolean;
  },
): Promise<void> {
  const { client, id } = await find(name);
  const input = { ...(await settingsOf(client, flags)), name: flags.name, url: flags.url };
  if (!flags.token) input.token = null;
  if (!flags.headers) input.headers = null;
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

/** A secret is read from a file, because arguments show in the process list and the shell's history. */
async function settingsOf(client: Client, flags: SettingFlags): Promise<ForwarderUpdate> {
  const { query, saved, ignoreCase, restrict, tokenFile, headersFile, batchSeconds, after, log } = flags;
  if (!flags.threshold && (flags.groupBy ?? flags.distinct) !== undefined)
    throw new InvalidArgumentError(
      '--group-by and --distinct are part of a threshold. Give --threshold too.',
    );
  if (tokenFile === '-' && headersFile === '-')
    throw new InvalidArgumentError('Only one of the token and the headers can come from standard input.');
  return {
    query,
    ignoreCase,
    after,
    ...(restrict === false ? { unrestricted: true } : { restriction: restrict }),
    savedQuery: saved === undefined ? undefined : (await findSaved(client, saved, log)).id,
    token: tokenFile === undefined ? undefined : await readSecret(tokenFile),
    headers: headersFile === undefined ? undefined : headersIn(await readSecret(headersFile)),
    threshold: flags.threshold === false ? null : thresholdIn(flags),
    batchSeconds,
  };
}

/** It undoes what a Windows shell does to a saved file: UTF-16, or a byte-order mark. */
function readSecret(file: string): Promise<string> {
  return text(decode(file === '-' ? process.stdin : createReadStream(file), { file, platform: NODE }));
}

function headersIn(lines: string): Record<string, string> {
  const headers = new Map<string, string>();
  for (const [i, line] of lines.split(/\r\n?|\n/).entries()) {
    if (line.trim() === '') continue;
    const [, name, value] = /^\s*([^\s:]+)\s*:(.*)$/s.exec(line) ?? [];
    if (name === undefined)
      throw new InvalidArgumentError(`Line ${i + 1} of the headers is not "Name: value".`);
    if (headers.has(name)) throw new InvalidArgumentError(`Line ${i + 1} of the headers repeats a name.`);
    headers.set(name, value!.trim());
  }
  if (headers.size === 0) throw new InvalidArgumentError('The file of headers is empty.');
  return Object.fromEntries(headers);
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
