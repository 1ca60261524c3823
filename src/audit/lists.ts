import type { Caller } from '../auth/caller.js';
import { tenantOf } from '../auth/tenant.js';
import type { Database } from '../store/db/database.js';
import type { ListKey, ListPart } from '../store/tables/keyset.js';
import { type Allowance, spend } from './search/page.js';
import { UUID } from './uuid.js';

export type { ListKey } from '../store/tables/keyset.js';

/** Gives a part of a list, oldest first unless it says otherwise, without what the caller may not see. */
export type List<Item> = (caller: Caller, part: ListPart, allowance?: Allowance) => Promise<Item[]>;

/** A row may hold a query and a restriction at their limits. */
const ROWS_A_STATEMENT = 16;

/** `show` gives nothing for a row that is not the caller's to see. */
export async function readList<Row extends ListKey, Item>(
  db: Database,
  [caller, { limit = Infinity, ...part }, allowance = { bytes: 0 }]: Parameters<List<Item>>,
  read: (part: ListPart) => Promise<Row[]>,
  show: (row: Row) => Item | undefined | Promise<Item | undefined>,
): Promise<Item[]> {
  const ids = part.ids?.filter((id) => UUID.test(id));
  const items: Item[] = [];
  let { past } = part;

  /** Tells whether there may be more. The rows are let go of before the turn ends, which bounds their memory. */
  async function readMore(size: number): Promise<boolean> {
    spend(allowance, 0);
    const rows = await read({ ...part, ids, past, limit: size });
    for (const row of rows) {
      const item = items.length < limit ? await show(row) : undefined;
      if (item === undefined) continue;
      spend(allowance, JSON.stringify(item).length);
      items.push(item);
    }
    past = rows.length > 0 ? { createdAt: rows.at(-1)!.createdAt, id: rows.at(-1)!.id } : past;
    return rows.length === size && items.length < limit;
  }

  let size = Math.min(limit, ROWS_A_STATEMENT);
  while (await db.inTurn(tenantOf(caller), () => readMore(size))) size = ROWS_A_STATEMENT;
  return items;
}
