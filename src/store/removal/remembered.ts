import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { RedactRules } from '../../masking/index.js';
import { syncFolder } from '../signed-trees.js';
import type { Mentions } from '../tables/mentions.js';
import type { TenantRule } from '../tables/tenants.js';

/** Something that was taken away for good. It holds nothing of any event's content. */
export type Removal =
  | { readonly kind: 'key'; readonly id: string }
  | { readonly kind: 'log'; readonly log: string; readonly deletedAt: number }
  /** The start of each erased event's leaf hash, by position. Another history may have other events there. */
  | {
      readonly kind: 'events';
      readonly log: string;
      readonly reason: string;
      readonly leaves: Record<number, string>;
      /** For a redaction: what was masked in them. */
      readonly rules?: RedactRules;
    }
  | {
      readonly kind: 'tenant';
      readonly log: string;
      readonly tenant: string;
      readonly deletion: NonNullable<TenantRule['deletion']>;
    }
  /** A field was private after so many changes to that. */
  | {
      readonly kind: 'private';
      readonly log: string;
      readonly incarnation: number;
      readonly field: string;
      readonly changes: number;
    }
  | { readonly kind: 'copies'; readonly log: string; readonly copies: Mentions };

/** Removals, kept outside the database so that they outlive its restore. Each is a file, so gateways can share the folder. */
export interface RememberedRemovals {
  has(name: string): boolean;
  /** Durable once it resolves. */
  add(name: string, removal: Removal): Promise<void>;
  all(): AsyncGenerator<Removal>;
}

const SUFFIX = '.json';

export function removalsFolder(dataDir: string): string {
  return join(dataDir, 'removals');
}

export function rememberedIn(dataDir: string): RememberedRemovals {
  const folder = removalsFolder(dataDir);
  return {
    has: (name) => existsSync(join(folder, name + SUFFIX)),
    async add(name, removal) {
      if (await mkdir(folder, { recursive: true, mode: 0o700 })) await syncFolder(dataDir);
      const draft = join(folder, `.draft-${randomUUID()}`);
      await writeFile(draft, JSON.stringify(removal), { flush: true, mode: 0o600 });
      await rename(draft, join(folder, name + SUFFIX));
      await syncFolder(folder);
    },
    async *all() {
      for (const name of existsSync(folder) ? (await readdir(folder)).sort() : []) {
        if (name.endsWith(SUFFIX)) yield JSON.parse(await readFile(join(folder, name), 'utf8')) as Removal;
      }
    },
  };
}
