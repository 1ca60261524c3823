/** Reads ahead until `length` is reached or the input ends. `all` gives everything, from the start. */
export async function peek<Chunk extends { length: number }>(
  chunks: AsyncIterable<Chunk>,
  length: number,
): Promise<{ head: Chunk[]; ended: boolean; all: AsyncIterable<Chunk> }> {
  const rest = chunks[Symbol.asyncIterator]();
  const head: Chunk[] = [];
  let ended = false;
  for (let seen = 0; seen < length && !ended;) {
    const next = await rest.next();
    if (next.done) ended = true;
    else seen += head[head.push(next.value) - 1]!.length;
  }
  async function* all(): AsyncGenerator<Chunk> {
    try {
      yield* head;
      if (!ended) yield* { [Symbol.asyncIterator]: () => rest };
    } finally {
      await rest.return?.();
    }
  }
  return { head, ended, all: all() };
}

/** The first bytes of some pieces. */
export function startOf(pieces: readonly Uint8Array[], length: number): number[] {
  return pieces.flatMap((piece) => [...piece.subarray(0, length)]).slice(0, length);
}
