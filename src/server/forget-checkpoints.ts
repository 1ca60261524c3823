import { setAsideSignedTrees } from '../store/signed-trees.js';
import { readSettings, type SettingOptions } from './settings.js';

/** Lets the gateways of a data folder take the database as they find it. With no log, for every log. */
export async function forgetCheckpoints(
  log: string | undefined,
  options: SettingOptions,
): Promise<{ dataDir: string; movedTo: string }> {
  const { dataDir } = readSettings(options, process.env);
  const movedTo = await setAsideSignedTrees(dataDir, log);
  if (!movedTo) throw new Error(`${dataDir} remembers no checkpoint${log ? ` of the log ${log}` : ''}.`);
  return { dataDir, movedTo };
}
