import SchemaBuilder from '@pothos/core';
import DataloaderPlugin from '@pothos/plugin-dataloader';
import RelayPlugin from '@pothos/plugin-relay';
import ScopeAuthPlugin from '@pothos/plugin-scope-auth';
import { hasScope, missingScope, type Scope } from '../auth/caller.js';
import type { Context } from './context.js';

/** Pothos spells out `unknown` like this in an input's type, and then the two no longer match. */
export type JsonObject = Record<string, NonNullable<unknown> | null | undefined>;

export interface Types {
  Context: Context;
  AuthScopes: { scope: Scope };
  DefaultFieldNullability: false;
  DefaultEdgesNullability: { list: false; items: false };
  DefaultNodeNullability: false;
  Scalars: {
    ID: { Input: string; Output: string };
    DateTime: { Input: string; Output: string | Date };
    TimeBound: { Input: string; Output: string };
    SafeInt: { Input: number; Output: number };
    JSONObject: { Input: JsonObject; Output: object };
  };
}

export const builder = new SchemaBuilder<Types>({
  plugins: [ScopeAuthPlugin, RelayPlugin, DataloaderPlugin],
  defaultFieldNullability: false,
  scopeAuth: {
    authorizeOnSubscribe: true,
    authScopes: ({ caller }) => ({ scope: (scope) => hasScope(caller, scope) }),
    unauthorizedError: (_parent, { caller }, _info, { failure }) => missingScope(caller, scopeIn(failure)),
  },
  relay: {
    // The plugin's own `node` and `nodes` raise errors for ids that should read as null. See node.ts.
    nodeQueryOptions: false,
    nodesQueryOptions: false,
    nodeTypeOptions: { description: 'Anything that `node` can fetch again by its id.' },
    idFieldOptions: { description: 'Opaque, and unique across all types.' },
    defaultConnectionTypeOptions: { description: 'One page of a list.' },
    defaultEdgeTypeOptions: { description: 'One item of a list, with its cursor.' },
    edgesFieldOptions: { nullable: { list: false, items: false }, description: 'The page, with cursors.' },
    nodesOnConnection: { description: 'The page.' },
    nodeFieldOptions: { nullable: false, description: 'The item.' },
    cursorFieldOptions: { description: 'For `after` or `before`.' },
    pageInfoFieldOptions: { description: 'Where the page lies among all results.' },
    pageInfoTypeOptions: {
      description: 'Where a page lies among all results. Both flags are exact in both directions.',
    },
    hasNextPageFieldOptions: { description: 'Whether any result follows.' },
    hasPreviousPageFieldOptions: { description: 'Whether any result comes before.' },
    startCursorFieldOptions: { description: 'Null when the page is empty.' },
    endCursorFieldOptions: { description: 'Null when the page is empty.' },
    firstArgOptions: {
      description: 'Take this many from the start: 50 if neither this nor `last` is given, 1,000 at most.',
    },
    afterArgOptions: { description: 'Take only what follows this cursor.' },
    lastArgOptions: { description: 'Take this many from the end, 1,000 at most.' },
    beforeArgOptions: { description: 'Take only what comes before this cursor.' },
  },
});

builder.queryType({ description: 'Reads. Everything but introspection needs a credential.' });
builder.mutationType({ description: 'Writes.' });
builder.subscriptionType({ description: 'Live tails, over WebSocket (graphql-ws) or server-sent events.' });

/** Each field asks for one scope, which the plugin reports inside a list of failures. */
function scopeIn(failure: object): Scope {
  if ('failures' in failure) return scopeIn((failure.failures as object[])[0]!);
  return (failure as { parameter: Scope }).parameter;
}
