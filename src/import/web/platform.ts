import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { parse } from 'csv-parse/browser/esm';
import { parse as parseText } from 'csv-parse/browser/esm/sync';
import type { Platform, Scratch } from '../platform.js';

export const WEB: Platform = {
  createScratch,
  hash: (text) => bytesToHex(sha256(utf8ToBytes(text))),
  createHash() {
    const sum = sha256.create();
    return {
      update: (data) => void sum.update(typeof data === 'string' ? utf8ToBytes(data) : data),
      hex: () => bytesToHex(sum.digest()),
    };
  },
  decoderFor(encoding) {
    try {
      const decoder = new TextDecoder(encoding);
      return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      return undefined;
    }
  },
  csv: { parse, parseText } as Platform['csv'],
};

/** In memory: a page has no disk that it can read without waiting. */
function createScratch(): Scratch {
  const lines: string[] = [];
  let start = 0;
  return {
    add: (line) => void lines.push(line),
    cut() {
      const extent = { start, end: lines.length };
      start = lines.length;
      return extent;
    },
    *read({ start, end }) {
      for (let at = start; at < end; at++) yield lines[at]!;
    },
    close: () => void (lines.length = 0),
  };
}
