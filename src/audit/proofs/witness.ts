// A client of one C2SP tlog-witness server.
import { fromHex, toBase64 } from '../../proof/bytes.js';
import { cosignatureOf, readWitnessKey, type WitnessKey } from '../../proof/keys/cosignature.js';
import { ProofError, splitNote } from '../../proof/note.js';

export interface Witness {
  readonly url: string;
  readonly key: WitnessKey;
}

export type WitnessAnswer =
  | { readonly kind: 'cosigned'; readonly line: string }
  /** The size of the last tree that it cosigned is not the one given. */
  | { readonly kind: 'other size'; readonly size: number }
  | { readonly kind: 'refused' | 'unknown log'; readonly reason: string };

const MAX_ANSWER_BYTES = 64 * 1024;
const REFUSALS: Readonly<Record<number, string>> = {
  400: 'It calls the request malformed.',
  403: "It does not know the log's key. After a change of key, give it the new one.",
  409: 'It has cosigned another tree of the same size.',
  422: 'The log does not extend the last tree that it cosigned.',
};

/** From `URL KEY`, in either order. Undefined for anything else. */
export function readWitness(text: string): Witness | undefined {
  const words = text.trim().split(/\s+/);
  const url = words.find((word) => /^https?:\/\/[^@]+$/.test(word) && URL.canParse(word));
  if (!url || words.length !== 2) return undefined;
  try {
    return { url: url.replace(/\/+$/, ''), key: readWitnessKey(words.find((word) => word !== url) ?? '') };
  } catch {
    return undefined;
  }
}

/** Rejects if the witness cannot be reached, or fails by itself. */
export async function addCheckpoint(
  { url, key }: Witness,
  request: { oldSize: number; proof: readonly string[]; note: string },
  signal: AbortSignal,
): Promise<WitnessAnswer> {
  const { text, signatures } = splitNote(request.note, 'The checkpoint');
  const proof = request.proof.map((hash) => `${toBase64(fromHex(hash))}\n`).join('');
  const body = `old ${request.oldSize}\n${proof}\n${text}\n${signatures[0]!.line}`;
  const response = await fetch(`${url}/add-checkpoint`, { method: 'POST', body, signal, redirect: 'error' });
  const { status } = response;
  const answer = await startOf(response);

  if (status === 200) {
    try {
      const found = await cosignatureOf(key, `${text}\n${answer}`);
      if (found) return { kind: 'cosigned', line: found.line };
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
    }
    return { kind: 'refused', reason: 'Its answer has no cosignature by the key in AUDITQL_WITNESSES.' };
  }
  const size = status === 409 && /^\d{1,15}\n?$/.test(answer) ? Number(answer) : request.oldSize;
  if (size !== request.oldSize) return { kind: 'other size', size };
  if (status === 404)
    return { kind: 'unknown log', reason: "It has not been given the log's origin and key." };
  if (REFUSALS[status]) return { kind: 'refused', reason: REFUSALS[status] };
  throw new Error(`It answered ${status}.`);
}

async function startOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > MAX_ANSWER_BYTES) break;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
