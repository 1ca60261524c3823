import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { greeting } from '../../../server/greeting.js';
import { openServer } from '../../../server/server.js';
import type { SettingOptions } from '../../../server/settings.js';
import { notice, print } from '../../output.js';

/** A start that is told to stop may finish first, so that it stops cleanly, but not if it is stuck. */
const START_GRACE_MS = 5000;
/** An npm script, or npx, that runs this program in the foreground. */
const RUN_BY_NPM = /^['"]?auditql\b[^&]*$/;

export async function runServe(flags: SettingOptions): Promise<void> {
  // On a large machine V8 lets garbage reach four times the live heap before it collects. With less than this, the
  // buffers of one long search would cause a full collection.
  setFlagsFromString('--heap-growing-percent=150');
  // Optimising Prisma's query compiler, which is WebAssembly and seldom runs, takes 70 MB at once.
  setFlagsFromString('--no-wasm-dynamic-tiering');
  setFlagsFromString('--no-wasm-tier-up');
  const stopped = askedToStop();
  const quiet = process.stderr.isTTY && !process.env.AUDITQL_LOG_LEVEL;
  const opening = openServer({ ...flags, logLevel: quiet ? 'warn' : undefined });
  const abandoned = stopped.then(() => sleep(START_GRACE_MS, undefined, { ref: false }));
  const gateway = await Promise.race([opening, abandoned]);
  if (!gateway) {
    notice('Stopped before the start had finished.');
    process.exit(1);
  }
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
