import { toBase64, utf8ToBytes } from '../../proof/bytes.js';
import { signedText } from '../../proof/envelope.js';
import type { EventFields } from '../event.js';
import type { EventInput } from '../generated/graphql.js';
import type { Definition } from '../logs.js';
import type { Signer } from './signer.js';
import { storedForm } from './stored-form.js';

/** A signature covers the fields as they will be stored, so events are put into that form first. */
export async function signEvents(
  events: readonly EventFields[],
  log: Definition | undefined,
  signer: Signer,
): Promise<EventInput[]> {
  const inputs: EventInput[] = [];
  for (const fields of events.map((event) => storedForm(event, log))) {
    const signature = toBase64(await signer.sign(utf8ToBytes(signedText({ fields }))));
    inputs.push({ fields, signature, publicKey: signer.publicKey });
  }
  return inputs;
}
