import type { Command } from 'commander';
import { notice } from '../output.js';
import { DATA_DIR_OPTION } from './serve/command.js';

export function register(program: Command): void {
  program
    .command('forget-checkpoints')
    .description('Let gateways sign again after an older backup was restored on purpose')
    .option('--log <name>', 'Only this log (default: all)')
    .option(...DATA_DIR_OPTION)
    .action(async ({ log, ...flags }: { log?: string; dataDir?: string }) => {
      const { forgetCheckpoints } = await import('../../server/forget-checkpoints.js');
      const { dataDir, movedTo } = await forgetCheckpoints(log, flags);
      notice(
        `Moved what was signed to ${movedTo}. Restart the gateways that use ${dataDir}.\n` +
          'Checkpoints saved after the backup was made will no longer verify: the log has lost those events.',
      );
    });
}
