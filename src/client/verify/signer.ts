import { AuditError } from '../../errors.js';
import { toBase64, utf8ToBytes } from '../../proof/bytes.js';
import { keyPairOf, publicKeyPem, readPem } from '../../proof/ed25519.js';
import { signedText } from '../../proof/envelope.js';
import type { Value } from '../../query/fields.js';
import { parseInstant } from '../../query/time.js';
import type { EventFields } from '../event.js';
import type { EventInput } from '../generated/graphql.js';
import type { TypeOfField } from '../logs.js';
import { plainValues } from './event.js';

/** A writer's Ed25519 key. It may live elsewhere, such as in a key service. */
export interface Signer {
  /** In PEM. */
  readonly publicKey: string;
  sign(message: Uint8Array): Uint8Array | Promise<Uint8Array>;
}

export type SignEvents = (
  log: string,
  events: readonly EventFields[],
  signer: Signer,
) => Promise<EventInput[]>;

/** From a private key in PEM, as `openssl genpkey -algorithm ed25519` writes it. */
export function createSigner(privateKeyPem: string): Signer {
  const secret = readPem('PRIVATE', privateKeyPem);
  if (!secret) {
    const remedy = '`openssl genpkey -algorithm ed25519` makes one.';
    throw new AuditError(
      'BAD_USER_INPUT',
      `This is not an unencrypted Ed25519 private key in PEM. ${remedy}`,
    );
  }
  const { publicKey, sign } = keyPairOf(secret);
  return { publicKey: publicKeyPem(publicKey), sign };
}

/** A signature covers the fields as they will be stored, so events are put into that form first. */
export function createEventSigner(typeOf: TypeOfField): SignEvents {
  /** Text that reads as a time is rewritten only in a datetime field. */
  async function storedForm(log: string, name: string, value: Value): Promise<Value> {
    const instant = typeof value === 'string' ? parseInstant(value) : undefined;
    if (instant === undefined || instant === value) return value;
    return (await typeOf(log, name)) === 'DATETIME' ? instant : value;
  }

  return async (log, events, signer) => {
    const inputs: EventInput[] = [];
    for (const fields of events.map(plainValues)) {
      for (const [name, value] of Object.entries(fields)) fields[name] = await storedForm(log, name, value);
      const signature = toBase64(await signer.sign(utf8ToBytes(signedText({ fields }))));
      inputs.push({ fields, signature, publicKey: signer.publicKey });
    }
    return inputs;
  };
}
