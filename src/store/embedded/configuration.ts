import { totalmem } from 'node:os';

const MIB = 1024 * 1024;

/** The text of postgresql.conf. `ALTER SYSTEM` overrides it. */
export function embeddedConfiguration(): string {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity) / MIB;
  const share = (fraction: number, least: number, most: number): string =>
    `${Math.round(Math.min(Math.max(memory * fraction, least), most))}MB`;

  const settings = {
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    max_connections: 200,
    // A log has a table for each partition, and a statement locks each one that it reads.
    max_locks_per_transaction: 512,
    // The machine is shared with the gateway, and often with its owner's other work.
    shared_buffers: share(1 / 8, 64, 4096),
    effective_cache_size: share(1 / 2, 256, 65_536),
    work_mem: share(1 / 512, 4, 32),
    maintenance_work_mem: share(1 / 64, 64, 512),
    // A container's /dev/shm is too small for parallel queries.
    dynamic_shared_memory_type: process.platform === 'linux' ? 'sysv' : undefined,
    max_wal_size: '4GB',
    checkpoint_timeout: '15min',
    random_page_cost: 1.1,
    // Compiling a filter of many terms takes longer than running it.
    jit: 'off',
    timezone: 'UTC',
    log_timezone: 'UTC',
    // An error and its statement may quote an event, so neither is logged.
    log_min_messages: 'log',
    log_min_error_statement: 'panic',
    log_error_verbosity: 'terse',
    log_checkpoints: 'off',
  };
  const lines = Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : `${name} = '${value}'\n`,
  );
  return `# auditql writes this file at each start. To change a setting, use ALTER SYSTEM.\n${lines.join('')}`;
}
