import type { Command } from 'commander';
import { addTrustOptions, TENANT_OPTION } from './verify/options.js';
import type { CheckpointOptions } from './verify/run.js';

export function register(program: Command): void {
  const command = program
    .command('checkpoint')
    .description("Print the signed checkpoint of a log or of a tenant's trail, to keep for `auditql verify`")
    .option('--log <name>', 'The log (default: the one that --key names, or "default")')
    .option(...TENANT_OPTION)
    .option('--print-key', "Print the log's verifier key instead");
  addTrustOptions(command).action(async (options: CheckpointOptions) =>
    (await import('./verify/run.js')).runCheckpoint(options),
  );
}
