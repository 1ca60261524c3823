import type { Instant } from '../query/fields.js';
import { ExportLinkDocument, type ExportFormat, type Order } from './generated/graphql.js';
import { selectionOf, type SelectOptions } from './selection.js';
import type { Request, RequestOptions } from './transport.js';

export interface ExportOptions extends SelectOptions, RequestOptions {
  readonly format?: ExportFormat;
  readonly order?: Order;
  /** Adds what `auditql verify` needs to check the file. */
  readonly proofs?: boolean;
}

export interface ExportLink {
  readonly url: string;
  readonly expiresAt: Instant;
  readonly notices: readonly string[];
}

export async function createExport(
  request: Request,
  endpoint: () => URL,
  query: string,
  options: ExportOptions & { log: string },
): Promise<ExportLink> {
  const { format, order, proofs } = options;
  const input = { ...selectionOf(query, options), format, order, proofs };
  const { path, ...link } = (await request(ExportLinkDocument, { input }, options)).createExport;
  // The path starts at the gateway, which may lie under a base path.
  return { url: new URL(`.${path}`, endpoint()).href, ...link };
}
