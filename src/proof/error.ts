/** Something that was offered as evidence is malformed or false. The message says how. */
export class ProofError extends Error {
  override readonly name = 'ProofError';
}
