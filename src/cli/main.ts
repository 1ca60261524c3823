#!/usr/bin/env node
import { createRequire } from 'node:module';
import { CommanderError } from 'commander';
import { AuditCommand, takesQuery } from './command.js';
import { explain } from './explain.js';
import { visibleLines } from './output.js';
import * as backup from './commands/backup.js';
import * as checkpoint from './commands/checkpoint.js';
import * as erasure from './commands/erasure/command.js';
import * as rotateKey from './commands/rotate-key.js';
import * as forget from './commands/forget-checkpoints.js';
import * as exporting from './commands/export/command.js';
import * as forwarders from './commands/forwarders/command.js';
import * as importing from './commands/import/command.js';
import * as makeSearchable from './commands/make-searchable.js';
import * as search from './commands/search/command.js';
import * as serve from './commands/serve/command.js';
import * as tail from './commands/tail/command.js';
import * as updateLog from './commands/update-log.js';
import * as verify from './commands/verify/command.js';

const COMMANDS = [
  serve,
  search,
  tail,
  forwarders,
  importing,
  exporting,
  verify,
  checkpoint,
  makeSearchable,
  updateLog,
  erasure,
  backup,
  rotateKey,
  forget,
];

const HELP = `
Examples:
  auditql serve --sample
  auditql search '-actor:Dennis status=failure' --log sample --start 24h
  auditql tail --log sample

Environment:
  AUDITQL_URL    Where to connect (default: http://127.0.0.1:4000)
  AUDITQL_TOKEN  A key or token (default on loopback: the local admin key)

Exit status: 0 done, 1 failed, 2 wrong usage.`;

const { version, description } = createRequire(import.meta.url)('../../package.json') as Record<
  string,
  string
>;
let query: string | undefined;

const program = new AuditCommand('auditql')
  .description(`${description}.`)
  .version(version!, '--version', 'Show the version')
  .helpOption('-h, --help', 'Show this help')
  .helpCommand('help [command]', 'Show the help of a command')
  .addHelpText('after', HELP)
  .enablePositionalOptions()
  .showHelpAfterError('Add --help to see the usage.')
  .configureOutput({ outputError: (text, write) => write(visibleLines(text)) })
  .exitOverride()
  .hook('preAction', (_program, command) => {
    if (takesQuery(command)) query = command.args[0];
  });
for (const { register } of COMMANDS) register(program);

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // The reader has all that it wants, as `head` does.
  if (error.code === 'EPIPE') process.exit();
  process.stderr.write(explain(error, undefined));
  process.exit(1);
});
// With nobody to read notices, the work itself should still finish.
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    // Commander has printed its own errors, but not one that a command threw.
    if (error.name === 'InvalidArgumentError') process.stderr.write(explain(error, undefined));
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    process.stderr.write(explain(error, query));
    process.exitCode = 1;
  }
}
