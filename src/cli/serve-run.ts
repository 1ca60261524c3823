import { openGateway } from '../server/gateway.js';
import { greeting } from '../server/greeting.js';
import type { SettingOptions } from '../server/settings.js';
import { print } from './output.js';

export async function runServe(flags: SettingOptions): Promise<void> {
  // A second signal changes nothing: under npm, one Ctrl-C arrives twice. Draining has its own time limit.
  const stopped = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, resolve);
  });
  const quiet = process.stderr.isTTY && !process.env.AUDITQL_LOG_LEVEL;
  const gateway = await openGateway({ ...flags, logLevel: quiet ? 'warn' : undefined });
  try {
    await print(await greeting(gateway, process.stdout.isTTY));
    gateway.logger.info({ signal: await stopped }, 'Draining');
  } finally {
    await gateway.close();
  }
  gateway.logger.info('Stopped');
}
