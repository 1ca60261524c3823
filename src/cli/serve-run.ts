import { openGateway } from '../server/gateway.js';
import { greeting } from '../server/greeting.js';
import type { SettingOptions } from '../server/settings.js';
import { print } from './output.js';

/** An npm script, or npx, that runs this program in the foreground. */
const RUN_BY_NPM = /^"?auditql\b[^&]*$/;

export async function runServe(flags: SettingOptions): Promise<void> {
  const stopped = askedToStop();
  const quiet = process.stderr.isTTY && !process.env.AUDITQL_LOG_LEVEL;
  const gateway = await openGateway({ ...flags, logLevel: quiet ? 'warn' : undefined });
  try {
    await print(await greeting(gateway, process.stdout.isTTY));
    gateway.logger.info({ reason: await stopped }, 'Draining');
  } finally {
    await gateway.close();
  }
  gateway.logger.info('Stopped');
}

/** A second signal changes nothing: under npm, one Ctrl-C arrives twice. Draining has its own time limit. */
function askedToStop(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, resolve);
    if (!RUN_BY_NPM.test(process.env.npm_lifecycle_script ?? '')) return;
    // npm passes a signal to the shell between us, and Debian's dies of it without passing it on.
    const shell = process.ppid;
    setInterval(() => process.ppid !== shell && resolve('npm was stopped'), 200).unref();
  });
}
