import type { CodegenConfig } from '@graphql-codegen/cli';

const plugins = ['typescript', 'typescript-operations', 'typed-document-node'];

const config: CodegenConfig = {
  schema: 'schema.graphql',
  ignoreNoDocuments: true,
  config: {
    // Typed strings keep the `graphql` package out of browser bundles.
    documentMode: 'string',
    pureMagicComment: true,
    onlyOperationTypes: true,
    enumsAsTypes: true,
    skipTypename: true,
    useTypeImports: true,
    disableDescriptions: true,
    strictScalars: true,
    scalars: {
      DateTime: 'string',
      TimeBound: 'string',
      SafeInt: 'number',
      JSONObject: { input: 'Readonly<Record<string, unknown>>', output: 'Record<string, any>' },
    },
  },
  generates: {
    'src/client/generated/graphql.ts': { documents: 'src/{client,cli,import}/**/*.graphql', plugins },
    'src/console/generated/graphql.ts': { documents: 'src/console/**/*.graphql', plugins },
  },
};

export default config;
