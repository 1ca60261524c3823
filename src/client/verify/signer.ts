import { AuditError } from '../../errors.js';
import { keyPairOf, publicKeyPem, readPem } from '../../proof/ed25519.js';

/** A writer's Ed25519 key. It may live elsewhere, such as in a key service. */
export interface Signer {
  /** In PEM. */
  readonly publicKey: string;
  sign(message: Uint8Array): Uint8Array | Promise<Uint8Array>;
}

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
