import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AuditError } from '../../errors.js';
import type { Scratch } from '../platform.js';

const BLOCK = 64 * 1024;
const LINE_FEED = 10;

/** A file of lines that has no name, so it leaves no events on the disk however the process ends. */
export function createScratch(): Scratch {
  const fd = onDisk(() => {
    const path = join(tmpdir(), `auditql-${randomUUID()}`);
    const opened = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return opened;
  });
  let waiting = '';
  let [start, end] = [0, 0];

  function flush(): void {
    const bytes = Buffer.from(waiting);
    onDisk(() => writeFileSync(fd, bytes));
    end += bytes.length;
    waiting = '';
  }

  return {
    add(line) {
      waiting += `${line}\n`;
      if (waiting.length >= BLOCK) flush();
    },
    cut() {
      flush();
      const extent = { start, end };
      start = end;
      return extent;
    },
    *read(extent) {
      let block = Buffer.allocUnsafe(BLOCK);
      for (let position = extent.start; position < extent.end;) {
        const bytes = block.subarray(
          0,
          readSync(fd, block, 0, Math.min(block.length, extent.end - position), position),
        );
        const last = bytes.lastIndexOf(LINE_FEED);
        if (last < 0) block = Buffer.allocUnsafe(block.length * 2);
        else yield* bytes.toString('utf8', 0, last).split('\n');
        position += last + 1;
      }
    },
    close: () => closeSync(fd),
  };
}

function onDisk<Result>(act: () => Result): Result {
  try {
    return act();
  } catch (cause) {
    const why = (cause as NodeJS.ErrnoException).code;
    const message = `Cannot write scratch files in ${tmpdir()} (${why}). Set TMPDIR to a folder with room.`;
    throw new AuditError('UNAVAILABLE', message, {}, { cause });
  }
}
