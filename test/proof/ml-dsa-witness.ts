import { createHash } from 'node:crypto';
import { ml_dsa44 } from '@noble/post-quantum/ml-dsa.js';

const sha256 = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest();
const withLength = (text) => Buffer.concat([Buffer.of(Buffer.byteLength(text)), Buffer.from(text)]);

function uint64(value) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

/** Cosigns any checkpoint, as C2SP tlog-cosignature says for ML-DSA-44. */
export function mlDsaWitness(name: string) {
  const { publicKey, secretKey } = ml_dsa44.keygen(sha256(Buffer.from(name)));
  const typed = Buffer.concat([Buffer.of(6), publicKey]);
  const id = sha256(Buffer.from(`${name}\n`), typed).subarray(0, 4);
  return {
    key: `${name}+${id.toString('hex')}+${typed.toString('base64')}`,
    /** Gives the signature line. */
    cosign(checkpoint: string, seconds = Math.floor(Date.now() / 1000)) {
      const [origin, size, root] = checkpoint.split('\n');
      const message = Buffer.concat([
        Buffer.from('subtree/v1\n\0'),
        ...[withLength(name), uint64(seconds), withLength(origin), uint64(0), uint64(size)],
        Buffer.from(root, 'base64'),
      ]);
      const signature = Buffer.concat([id, uint64(seconds), ml_dsa44.sign(message, secretKey)]);
      return `— ${name} ${signature.toString('base64')}\n`;
    },
  };
}
