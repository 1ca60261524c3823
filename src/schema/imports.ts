import type { ImportedFile } from '../audit/imports.js';
import { builder } from './builder.js';

builder.objectRef<ImportedFile>('ImportedFile').implement({
  description: 'A file, as its importer described it.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'As the importer gave it, in up to 500 characters.' }),
  }),
});
