import { builder } from './builder.js';

/** The plugin's own `PageInfo` takes plain flags. Ours may cost a search, so they are found only when asked for. */
export interface PageInfo {
  hasNextPage(): boolean | Promise<boolean>;
  hasPreviousPage(): boolean | Promise<boolean>;
  readonly startCursor: string | undefined;
  readonly endCursor: string | undefined;
}

export const PageInfoRef = builder.objectRef<PageInfo>('PageInfo').implement({
  description: 'Where a page lies among all results. Both flags are exact in both directions.',
  fields: (t) => ({
    hasNextPage: t.boolean({
      description: 'Whether any result follows.',
      resolve: (page) => page.hasNextPage(),
    }),
    hasPreviousPage: t.boolean({
      description: 'Whether any result comes before.',
      resolve: (page) => page.hasPreviousPage(),
    }),
    startCursor: t.exposeString('startCursor', {
      nullable: true,
      description: 'Null when the page is empty.',
    }),
    endCursor: t.exposeString('endCursor', { nullable: true, description: 'Null when the page is empty.' }),
  }),
});

export const pageArgs = builder.args((t) => ({
  first: t.int({
    description: 'Take this many from the start: 50 if neither this nor `last` is given, 1,000 at most.',
  }),
  after: t.string({ description: 'Take only what follows this cursor.' }),
  last: t.int({ description: 'Take this many from the end, 1,000 at most.' }),
  before: t.string({ description: 'Take only what comes before this cursor.' }),
}));
