/** The memory of one facet, or of one search's groups. */
export interface Share {
  /** Says how much it now holds, and tells whether it may. */
  allows(bytes: number): boolean;
  /** Every share must be closed. */
  close(): void;
}

/** Each may always hold this part of the whole. Past it, it is refused when all together hold the whole. */
const OWN = 1 / 32;

export function createBudget(whole: number): () => Share {
  let heldByAll = 0;
  return () => {
    let held = 0;
    function allows(bytes: number): boolean {
      [heldByAll, held] = [heldByAll + bytes - held, bytes];
      return bytes <= OWN * whole || heldByAll <= whole;
    }
    return { allows, close: () => void allows(0) };
  };
}
