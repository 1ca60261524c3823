import { ed25519 } from '@noble/curves/ed25519.js';
import { fromBase64, toBase64, toHex, utf8ToBytes } from './bytes.js';
import { nodeCrypto } from './platform.js';

export const KEY_BYTES = 32;
export const SIGNATURE_BYTES = 64;

/** What comes before the key's own bytes in the DER of RFC 8410, in hex. */
const DER_PREFIX = {
  PUBLIC: '302a300506032b6570032100',
  PRIVATE: '302e020100300506032b657004220420',
} as const;

/** `publicKeyPem` relies on the prefix being a whole number of base64 groups. */
const PUBLIC_PREFIX_BASE64 = 'MCowBQYDK2VwAyEA';

export type CheckSignature = (text: string, signature: Uint8Array) => boolean;

/**
 * Undefined for bytes that are no key, and for the keys of small order, which would vouch for any text and
 * on which Node and browsers would disagree.
 */
export function checkerFor(publicKey: Uint8Array): CheckSignature | undefined {
  try {
    if (ed25519.Point.fromBytes(publicKey).isSmallOrder()) return undefined;
  } catch {
    return undefined;
  }
  const key = nodeCrypto?.createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(publicKey).toString('base64url') },
  });
  return (text, signature) => {
    if (signature.length !== SIGNATURE_BYTES) return false;
    if (nodeCrypto && key) return nodeCrypto.verify(null, Buffer.from(text), key, signature);
    return ed25519.verify(signature, utf8ToBytes(text), publicKey, { zip215: false });
  };
}

export function keyPairOf(secret: Uint8Array): {
  publicKey: Uint8Array;
  sign: (message: Uint8Array) => Uint8Array;
} {
  const der = `${DER_PREFIX.PRIVATE}${toHex(secret)}`;
  const key = nodeCrypto?.createPrivateKey({ key: der, encoding: 'hex', format: 'der', type: 'pkcs8' });
  return {
    publicKey: ed25519.getPublicKey(secret),
    sign: (message) =>
      nodeCrypto && key ? nodeCrypto.sign(null, message, key) : ed25519.sign(message, secret),
  };
}

/** The 32 bytes of an Ed25519 key in PEM: SPKI for a public key, PKCS #8 for a private one. */
export function readPem(kind: keyof typeof DER_PREFIX, pem: string): Uint8Array | undefined {
  const body = new RegExp(`^-----BEGIN ${kind} KEY-----([^-]+)-----END ${kind} KEY-----$`).exec(pem.trim());
  const der = body && fromBase64(body[1]!.replace(/\s/g, ''));
  if (!der || toHex(der.subarray(0, -KEY_BYTES)) !== DER_PREFIX[kind]) return undefined;
  return der.subarray(-KEY_BYTES);
}

export function publicKeyPem(publicKey: Uint8Array): string {
  return `-----BEGIN PUBLIC KEY-----\n${PUBLIC_PREFIX_BASE64}${toBase64(publicKey)}\n-----END PUBLIC KEY-----\n`;
}
