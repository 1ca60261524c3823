import { parse } from 'csv-parse';
import { parse as parseText } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import { createHash, hash } from 'node:crypto';
import type { Platform } from '../platform.js';
import { createScratch } from './scratch.js';

export const NODE: Platform = {
  createScratch,
  hash: (text) => hash('sha256', text),
  createHash() {
    const sum = createHash('sha256');
    return { update: (data) => void sum.update(data), hex: () => sum.digest('hex') };
  },
  decoderFor(encoding) {
    if (!iconv.encodingExists(encoding)) return undefined;
    const decoder = iconv.getDecoder(encoding);
    return (bytes) =>
      bytes
        ? decoder.write(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))
        : (decoder.end() ?? '');
  },
  csv: { parse, parseText },
};
