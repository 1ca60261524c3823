interface Page<Node> {
  readonly nodes: readonly Node[];
  readonly pageInfo: { readonly hasNextPage: boolean; readonly endCursor?: string | null };
}

/** Reads a connection to its end. */
export async function allNodes<Node>(read: (after?: string | null) => Promise<Page<Node>>): Promise<Node[]> {
  const all: Node[] = [];
  for (let page = await read(); ; page = await read(page.pageInfo.endCursor)) {
    all.push(...page.nodes);
    if (!page.pageInfo.hasNextPage) return all;
  }
}
