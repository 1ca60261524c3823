import type { GraphQLSchema } from 'graphql';
import './aggregates.js';
import './append.js';
import { builder } from './builder.js';
import './export.js';
import './forwarders/mutations.js';
import './access/keys.js';
import './logs/make-searchable.js';
import './imports.js';
import './node.js';
import './proofs.js';
import './logs/erasure.js';
import './logs/holds.js';
import './logs/redaction.js';
import './logs/retention.js';
import './logs/tenants.js';
import './logs/trails.js';
import './logs/delete-log.js';
import './logs/recorded-reads.js';
import './scalars.js';
import './search.js';
import './suggestions.js';
import './tails.js';

export function createSchema(): GraphQLSchema {
  return builder.toSchema();
}

export const schema = createSchema();
