import { bytesToHex } from '@noble/hashes/utils.js';
import { nodeCrypto } from './platform.js';

export { concatBytes, hexToBytes as fromHex, utf8ToBytes } from '@noble/hashes/utils.js';

export function toHex(bytes: Uint8Array): string {
  if (!nodeCrypto) return bytesToHex(bytes);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex');
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes));
}

/** Reads standard, padded base64 only, so that no bytes have two spellings. */
export function fromBase64(text: string): Uint8Array | undefined {
  try {
    const binary = atob(text);
    return btoa(binary) === text ? Uint8Array.from(binary, (byte) => byte.charCodeAt(0)) : undefined;
  } catch {
    return undefined;
  }
}
