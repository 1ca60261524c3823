import { InvalidArgumentError, type Command } from 'commander';
import type { SettingOptions } from '../../../server/settings.js';

const HELP = `
With no DATABASE_URL it runs its own PostgreSQL in the data folder.
docs/settings.md lists the other environment variables.`;

export const DATA_DIR_OPTION = [
  '--data-dir <folder>',
  'Where keys and the embedded database are kept (default: AUDITQL_DATA_DIR, or .auditql)',
] as const;

export function register(program: Command): void {
  program
    .command('serve')
    .description('Migrate the database, and serve the API and the console')
    .option('--port <number>', 'The port to listen on (default: 4000)', readPort)
    .option('--host <address>', 'The address to listen on (default: 127.0.0.1)')
    .option(...DATA_DIR_OPTION)
    .option('--sample', 'Add a log named "sample", of generated events')
    .addHelpText('after', HELP)
    .action(async (flags: SettingOptions) => (await import('./run.js')).runServe(flags));
}

function readPort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Give a number from 0 to 65535.');
  return Number(text);
}
