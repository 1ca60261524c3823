import { snapshotOf } from '../audit/cursor.js';
import type { DownloadLink } from '../audit/export/download-links.js';
import { DEFAULT_LOG } from '../names.js';
import { builder } from './builder.js';
import { countSearch } from './context.js';
import { clauseFields, toClause } from './clause.js';
import { Order } from './search.js';

const FormatEnum = builder.enumType('ExportFormat', {
  description: 'The kind of file that an export is.',
  values: {
    NDJSON: { value: 'ndjson', description: 'One JSON object a line, with every value as it is stored.' },
    CSV: {
      value: 'csv',
      description: 'For spreadsheets: text that would run as a formula gets an apostrophe.',
    },
  } as const,
});

const ExportInput = builder.inputType('CreateExportInput', {
  description: 'What to export, and how.',
  fields: (t) => ({
    ...clauseFields(t),
    log: t.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }),
    start: t.field({ type: 'TimeBound', description: 'As in `search`.' }),
    end: t.field({ type: 'TimeBound', description: 'As in `search`.' }),
    timeField: t.string({ description: 'As in `search`. With `proofs`, the lines are still in log order.' }),
    cursor: t.string({
      description: "Any cursor of a search, to export that search's snapshot. It replaces `start` and `end`.",
    }),
    order: t.field({ type: Order, defaultValue: 'OLDEST_FIRST', description: 'Which end comes first.' }),
    format: t.field({ type: FormatEnum, defaultValue: 'ndjson', description: 'The kind of file.' }),
    proofs: t.boolean({
      defaultValue: false,
      description: 'Gives each line of NDJSON what `auditql verify` needs to check it offline.',
    }),
  }),
});

const ExportRef = builder.objectRef<DownloadLink & { notices: string[] }>('Export').implement({
  description: 'A download of every match in one snapshot.',
  fields: (t) => ({
    path: t.string({
      description: "Below the server's base URL. It answers one GET, with no credential, so keep it secret.",
      resolve: ({ id }) => `/export/${id}`,
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      description: 'The download must begin before this.',
    }),
    notices: t.exposeStringList('notices', { description: 'How the query was read.' }),
  }),
});

builder.mutationField('createExport', (t) =>
  t.field({
    type: ExportRef,
    authScopes: { scope: 'READ' },
    description: 'Makes a short-lived link from which a browser can save every match straight to disk.',
    args: { input: t.arg({ type: ExportInput, required: true, description: 'What to export.' }) },
    resolve: (_root, { input }, context) => {
      const { log, start, end, timeField, order, cursor } = input;
      countSearch(context);
      return context.audit.exports.prepare(context.caller, {
        log,
        start,
        end,
        timeField,
        order,
        clause: toClause(input),
        snapshot: cursor == null ? undefined : snapshotOf(cursor),
        format: input.format ?? 'ndjson',
        proofs: input.proofs ?? false,
      });
    },
  }),
);
