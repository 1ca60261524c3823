// Lists of saved queries, forwarders and keys are in the order in which they were made, and are read in parts.

export interface ListKey {
  readonly createdAt: Date;
  readonly id: string;
}

/** Which rows to read. What it leaves out does not narrow them. */
export interface ListPart {
  readonly ids?: readonly string[] | undefined;
  /** The first row is the next one after this, in the direction of reading. */
  readonly past?: ListKey | undefined;
  readonly descending?: boolean;
  readonly limit?: number;
}

/** The arguments of Prisma's `findMany`, for the rows of a part that also meet `where`. */
export function keyset<Where>(
  { ids, past, descending, limit }: ListPart,
  where: Where,
): { where: { AND: Where[] }; orderBy: Partial<Record<keyof ListKey, 'asc' | 'desc'>>[]; take?: number } {
  const [order, beyond] = descending ? (['desc', 'lt'] as const) : (['asc', 'gt'] as const);
  const onward = past && {
    OR: [
      { createdAt: { [beyond]: past.createdAt } },
      { createdAt: past.createdAt, id: { [beyond]: past.id } },
    ],
  };
  return {
    where: { AND: [where, onward ?? {}, ids ? { id: { in: ids } } : {}] as Where[] },
    orderBy: [{ createdAt: order }, { id: order }],
    take: limit,
  };
}
