import type { ImportedFile, Origin, StoredPart } from '../audit/imports.js';
import { builder } from './builder.js';
import { countSearch } from './context.js';

const FILE = {
  name: 'As the importer gave it, in up to 500 characters.',
  size: 'In bytes, before any unpacking.',
  sha256: 'Of the same bytes, in hex.',
};
const PART = {
  stored: 'How many of its events were stored.',
  first: 'The position of the first of them.',
  last: 'The position of the last of them.',
};
const RUN = {
  log: "The log's name.",
  id: 'A random name that all records of one import share.',
  flags: 'The options with which the files were read.',
};

const FileInput = builder.inputType('ImportedFileInput', {
  description: 'A file that events are imported from.',
  fields: (t) => ({
    name: t.string({ required: true, description: FILE.name }),
    size: t.field({ type: 'SafeInt', required: true, description: FILE.size }),
    sha256: t.string({ required: true, description: FILE.sha256 }),
  }),
});

const TotalsInput = builder.inputType('ImportTotalsInput', {
  description: 'What an import did with one file.',
  fields: (t) => ({
    file: t.field({ type: FileInput, required: true, description: 'The file.' }),
    stored: t.field({ type: 'SafeInt', required: true, description: PART.stored }),
    skipped: t.field({ type: 'SafeInt', required: true, description: 'How many of its records were not.' }),
    first: t.field({ type: 'SafeInt', description: PART.first }),
    last: t.field({ type: 'SafeInt', description: PART.last }),
  }),
});

const EventInput = builder.inputType('ImportedEventInput', {
  description: 'An event from a file.',
  fields: (t) => ({
    file: t.int({ required: true, description: 'The index of its file in `files`.' }),
    fields: t.field({ type: 'JSONObject', required: true, description: 'As in `EventInput`.' }),
    receivedAt: t.field({ type: 'DateTime', description: 'As in `EventInput`.' }),
  }),
});

const PartRef = builder.objectRef<StoredPart>('ImportedPart').implement({
  description: 'What a batch stored of one file.',
  fields: (t) => ({
    stored: t.exposeInt('stored', { description: PART.stored }),
    first: t.expose('first', { type: 'SafeInt', nullable: true, description: PART.first }),
    last: t.expose('last', { type: 'SafeInt', nullable: true, description: PART.last }),
  }),
});

const FileRef = builder.objectRef<ImportedFile>('ImportedFile').implement({
  description: 'A file, as its importer described it.',
  fields: (t) => ({
    name: t.exposeString('name', { description: FILE.name }),
    size: t.expose('size', { type: 'SafeInt', description: FILE.size }),
    sha256: t.exposeString('sha256', { description: FILE.sha256 }),
  }),
});

const OriginRef = builder.objectRef<Origin>('EventOrigin').implement({
  description: 'The file and the import that an event came from.',
  fields: (t) => ({
    file: t.expose('file', { type: FileRef, description: 'The file.' }),
    importId: t.exposeString('id', { description: RUN.id }),
    flags: t.expose('flags', { type: 'JSONObject', description: RUN.flags }),
    importedBy: t.exposeString('importedBy', { description: "The importer's subject." }),
    importedAt: t.expose('importedAt', { type: 'DateTime', description: 'When it was stored.' }),
  }),
});

builder.mutationFields((t) => {
  const run = {
    log: t.arg.string({ required: true, description: RUN.log }),
    id: t.arg.string({ required: true, description: RUN.id }),
    flags: t.arg({ type: 'JSONObject', required: true, description: RUN.flags }),
  };
  return {
    importEvents: t.field({
      type: [PartRef],
      authScopes: { scope: 'WRITE' },
      description:
        '`logEvents` with `isImport`, which also records in `system` the file of each event. It gives a part for each file.',
      args: {
        ...run,
        files: t.arg({ type: [FileInput], required: true, description: 'Those of this batch.' }),
        events: t.arg({ type: [EventInput], required: true, description: 'As in `logEvents`.' }),
        idempotencyKey: t.arg.string({ required: true, description: 'As in `logEvents`.' }),
      },
      resolve(_root, args, { audit, caller }) {
        const events = args.events.map((event) => ({ ...event, receivedAt: event.receivedAt ?? undefined }));
        return audit.imports.append(caller, { ...args, events });
      },
    }),
    finishImport: t.boolean({
      authScopes: { scope: 'WRITE' },
      description: 'Records a whole import in `system`, as `log.import`.',
      args: { ...run, files: t.arg({ type: [TotalsInput], required: true, description: 'At most 10,000.' }) },
      async resolve(_root, args, { audit, caller }) {
        const files = args.files.map(({ file, ...totals }) => ({ ...file, ...totals }));
        await audit.imports.finish(caller, { ...args, files });
        return true;
      },
    }),
  };
});

builder.queryField('originOf', (t) =>
  t.field({
    type: OriginRef,
    nullable: true,
    authScopes: { scope: 'ADMIN' },
    description:
      'The file that an event was imported from. Null if `system` has no record of one. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: RUN.log }),
      position: t.arg({ type: 'SafeInt', required: true, description: "The event's position." }),
    },
    async resolve(_root, { log, position }, context) {
      const { audit, caller, signal } = context;
      countSearch(context);
      return audit.imports.originOf(caller, await audit.logs.get(caller, log), position, signal);
    },
  }),
);
