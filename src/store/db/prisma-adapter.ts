import {
  type ArgType,
  type ColumnType,
  ColumnTypeEnum as Column,
  DriverAdapterError,
  type SqlDriverAdapterFactory,
  type SqlQuery,
  type SqlQueryable,
} from '@prisma/driver-adapter-utils';
import pg from 'pg';
import { type Prisma, PrismaClient } from '../generated/client.js';
import type { Channel, Run } from './channel.js';
import { sqlStateOf } from './errors.js';
import { SILENCE_MS, WAIT_MS } from './pool.js';

type Reading = readonly [ColumnType, (text: string) => unknown];

const NAMES = { provider: 'postgres', adapterName: 'auditql' } as const;
const asIs = (text: string): string => text;
const asTime = (text: string): string => text.replace(' ', 'T').replace(/(\+00)?$/, '+00:00');
const parseList = pg.types.getTypeParser(1009 as never) as (text: string) => (string | null)[];

/** The OIDs of a type and of its array, with what Prisma calls each. Any other type, such as an enum, is text. */
const TYPES: readonly [number, number, ColumnType, ColumnType, (text: string) => unknown][] = [
  [16, 1000, Column.Boolean, Column.BooleanArray, (text) => text === 't'],
  [17, 1001, Column.Bytes, Column.BytesArray, (text) => Buffer.from(text.slice(2), 'hex')],
  [20, 1016, Column.Int64, Column.Int64Array, asIs],
  [21, 1005, Column.Int32, Column.Int32Array, Number],
  [23, 1007, Column.Int32, Column.Int32Array, Number],
  [25, 1009, Column.Text, Column.TextArray, asIs],
  [114, 199, Column.Json, Column.JsonArray, asIs],
  [701, 1022, Column.Double, Column.DoubleArray, Number],
  [1114, 1115, Column.DateTime, Column.DateTimeArray, asTime],
  [1184, 1185, Column.DateTime, Column.DateTimeArray, asTime],
  [1700, 1231, Column.Numeric, Column.NumericArray, asIs],
  [2950, 2951, Column.Uuid, Column.UuidArray, asIs],
  [3802, 3807, Column.Json, Column.JsonArray, asIs],
];
const READINGS = new Map(
  TYPES.flatMap(([oid, listOid, type, listType, parse]): [number, Reading][] => [
    [oid, [type, parse]],
    [listOid, [listType, (text) => parseList(text).map((item) => (item === null ? null : parse(item)))]],
  ]),
);
const readingOf = (oid: number): Reading => READINGS.get(oid) ?? [Column.Text, asIs];
const PARSERS = { getTypeParser: (oid: number) => readingOf(oid)[1] } as pg.CustomTypesConfig;

/** Prisma's models over a channel. Their failures are the channel's own, but for a broken unique constraint. */
export function modelsOn(channel: Channel): Prisma.TransactionClient {
  const client = new PrismaClient({
    adapter: adapterFor(channel),
    // Any other format captures a stack for every statement.
    errorFormat: 'minimal',
    transactionOptions: { maxWait: 2 * WAIT_MS, timeout: 2 * SILENCE_MS },
  });
  return client.$extends({
    query: { $allOperations: ({ args, query }) => query(args).catch(unwrap) },
  }) as unknown as Prisma.TransactionClient;
}

function adapterFor(channel: Channel): SqlDriverAdapterFactory {
  return {
    ...NAMES,
    connect: async () => ({
      ...queryable(channel),
      async startTransaction() {
        const tx = await channel.begin().catch(wrap);
        const commit = (): Promise<void> => tx.commit().catch(wrap);
        return { ...queryable(tx), options: { usePhantomQuery: true }, commit, rollback: tx.rollback };
      },
      executeScript: async (text) => void (await channel.run({ text }).catch(wrap)),
      getConnectionInfo: () => ({ schemaName: 'auditql', supportsRelationJoins: true }),
      dispose: async () => undefined,
    }),
  };
}

function queryable(target: { readonly run: Run }): SqlQueryable {
  function send({ sql, args, argTypes }: SqlQuery): Promise<pg.QueryResult> {
    const values = args.map((arg, i) => valueOf(arg, argTypes[i]!));
    const statement: pg.QueryArrayConfig = { text: sql, values, rowMode: 'array', types: PARSERS };
    return target.run(statement).catch(wrap);
  }
  return {
    ...NAMES,
    executeRaw: async (query) => (await send(query)).rowCount ?? 0,
    async queryRaw(query) {
      const { fields, rows } = await send(query);
      const columnTypes = fields.map(({ dataTypeID }) => readingOf(dataTypeID)[0]);
      return { columnNames: fields.map(({ name }) => name), columnTypes, rows };
    },
  };
}

function valueOf(arg: unknown, type: ArgType): unknown {
  if (Array.isArray(arg) && type.arity === 'list') return arg.map((item) => valueOf(item, type));
  if (arg instanceof Date) return arg.toISOString();
  return typeof arg === 'string' && type.scalarType === 'bytes' ? Buffer.from(arg, 'base64') : arg;
}

function wrap(failure: unknown): never {
  if (sqlStateOf(failure) === '23505') throw new DriverAdapterError({ kind: 'UniqueConstraintViolation' });
  throw new DriverAdapterError(Object.assign({ kind: 'GenericJs' as const, id: 0 }, { failure }));
}

function unwrap(error: unknown): never {
  const { meta } = error as { meta?: { driverAdapterError?: unknown } };
  const { cause } = (meta?.driverAdapterError ?? error) as { cause?: { failure?: unknown } };
  throw cause?.failure ?? error;
}
