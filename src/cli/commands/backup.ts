import type { Command } from 'commander';
import type { SettingOptions } from '../../server/settings.js';
import { counted } from '../../wording.js';
import { notice } from '../output.js';
import { DATA_DIR_OPTION } from './serve/command.js';

const HELP = `
It works on the database itself, not through the API: give it the data folder
and environment of "auditql serve". A backup holds the signing key and the admin
key, unencrypted.`;

export function register(program: Command): void {
  program
    .command('backup')
    .description('Copy the database and keys into a new folder; the server may be running')
    .argument('<folder>', 'Where to write the backup')
    .option(...DATA_DIR_OPTION)
    .addHelpText('after', HELP)
    .action(async (folder: string, flags: SettingOptions) => {
      const { logs } = await (await import('../../server/backup.js')).backUp(folder, flags);
      notice(`Backed up ${summary(logs)} to ${folder}.`);
    });

  program
    .command('restore')
    .description('Load a backup into an empty database')
    .argument('<folder>', 'What "auditql backup" wrote')
    .option(...DATA_DIR_OPTION)
    .addHelpText('after', HELP)
    .action(async (folder: string, flags: SettingOptions) => {
      const { logs, createdAt, remembers } = await (
        await import('../../server/backup.js')
      ).restore(folder, flags);
      const since = `the keys that were revoked, the events that were erased and the logs that were deleted after ${createdAt}`;
      notice(
        `Restored ${summary(logs)}. Forwarders are paused: resume each with "auditql forwarders resume".`,
      );
      notice(
        remembers
          ? `The data folder remembers ${since}. The next start removes them again.`
          : `This data folder is new, so it cannot know ${since}. They are back. Copy "removals" here from the old data folder before you start, or remove them again.`,
      );
    });
}

function summary(logs: readonly { events: { rows: number } }[]): string {
  const events = logs.reduce((sum, log) => sum + log.events.rows, 0);
  return `${counted(events, 'event')} in ${counted(logs.length, 'log')}`;
}
