import type { Source } from '../platform.js';

export { listSources } from '../node/files.js';

export function bytesOf(source: Source, onRead: (bytes: number) => void): AsyncIterable<Uint8Array> {
  return source.open(onRead);
}
