import type { GraphQLSchema } from 'graphql';
import './aggregates.js';
import './append.js';
import { builder } from './builder.js';
import './export.js';
import './forwarder-mutations.js';
import './keys.js';
import './make-searchable.js';
import './node.js';
import './proofs.js';
import './erasure.js';
import './holds.js';
import './retention.js';
import './delete-log.js';
import './recorded-reads.js';
import './scalars.js';
import './search.js';
import './suggestions.js';
import './tails.js';

export function createSchema(): GraphQLSchema {
  return builder.toSchema();
}

export const schema = createSchema();
