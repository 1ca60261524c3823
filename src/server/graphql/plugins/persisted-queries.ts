import { hash } from 'node:crypto';
import { GraphQLError } from 'graphql';
import { LRUCache } from 'lru-cache';
import { malformed } from '../../http/json-bounds.js';
import type { GatewayPlugin } from '../context.js';

const MAX_DOCUMENTS = 10_000;
const MAX_CHARACTERS = 8 * 1024 * 1024;
const MAX_DOCUMENT_LENGTH = 64 * 1024;

/**
 * Apollo's automatic persisted queries. Yoga's plugin for them lets anyone fill its cache, and shares it among
 * tenants, so that one could ask whether another has sent some text.
 */
export function usePersistedQueries(): GatewayPlugin {
  const documents = new LRUCache<string, string>({
    max: MAX_DOCUMENTS,
    maxSize: MAX_CHARACTERS,
    maxEntrySize: MAX_DOCUMENT_LENGTH,
    sizeCalculation: (query) => query.length,
  });

  return {
    onParams({ params, setParams, context }) {
      const asked = params.extensions?.persistedQuery as
        { version?: unknown; sha256Hash?: unknown } | undefined;
      if (asked == null) return;
      if (asked.version !== 1 || typeof asked.sha256Hash !== 'string') {
        throw malformed(
          'A persisted query needs "version": 1, and the SHA-256 of its document as "sha256Hash".',
        );
      }
      const { caller } = context.delivery.authentication!;
      const key = hash('sha256', JSON.stringify([caller?.restriction, asked.sha256Hash]));
      if (params.query && typeof params.query === 'string') {
        if (hash('sha256', params.query) !== asked.sha256Hash)
          throw malformed('"sha256Hash" is not the SHA-256 of the query.');
        if (caller) documents.set(key, params.query);
        return;
      }
      const query = documents.get(key);
      if (query !== undefined) return setParams({ ...params, query });
      // Clients look for these very words, and then send the document.
      const extensions = { code: 'PERSISTED_QUERY_NOT_FOUND', http: { status: 200 } };
      throw new GraphQLError('PersistedQueryNotFound', { extensions });
    },
  };
}
