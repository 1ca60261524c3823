import type { Command } from 'commander';
import { notice, print } from '../output.js';
import { DATA_DIR_OPTION } from './serve/command.js';

interface Flags {
  readonly lost?: boolean;
  readonly leaked?: boolean;
  readonly dataDir?: string;
}

export function register(program: Command): void {
  program
    .command('rotate-key')
    .description('Make a new signing key, and have the old one sign the hand-over')
    .option('--lost', 'The old key is gone: go on with no hand-over')
    .option('--leaked', "The old key is in others' hands: go on with no hand-over, and end its tokens")
    .option(...DATA_DIR_OPTION)
    .action(async ({ lost, leaked, ...flags }: Flags) => {
      const { rotateKey } = await import('../../server/rotate-key.js');
      const broken = lost ?? leaked ?? false;
      const { file, made, keys, unsigned } = await rotateKey({ ...flags, lost: broken });
      await print(keys.map((key) => `${key}\n`).join(''));
      for (const problem of unsigned) notice(problem);
      notice(
        `${made ? `Added a new key to ${file}` : `Took the unused key at the end of ${file}`}. Back that file up, ` +
          'and copy it to each gateway that has its own.\n' +
          (broken
            ? "Give auditors and witnesses each log's new verifier key, above. The old ones no longer verify."
            : "Auditors' keys still verify. Give witnesses each log's new verifier key, above."),
      );
    });
}
