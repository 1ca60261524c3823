import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { type Sql, sql } from './sql.js';

const BULKY = 8192;

const held = new Map<string, string>();

/**
 * Prisma writes every parameter out as JSON and reads it back, which for a batch of events costs a fifth of the
 * append. So Prisma is given a random mark in place of each long text, and `restoreValues` puts the text back.
 */
export function withMarks<T>(statement: Sql, send: (statement: Sql) => Promise<T>): Promise<T> {
  if (!statement.values.some(isBulky)) return send(statement);
  const used: string[] = [];
  const values = statement.values.map((value) => {
    if (!isBulky(value)) return value;
    used.push(randomUUID());
    held.set(used.at(-1)!, value);
    return used.at(-1);
  });
  return send(sql(statement.strings, ...values)).finally(() => used.forEach((mark) => held.delete(mark)));
}

export function restoreValues(statement: pg.QueryConfig): unknown[] | undefined {
  return held.size === 0 ? statement.values : statement.values?.map((value) => held.get(value) ?? value);
}

function isBulky(value: unknown): value is string {
  return typeof value === 'string' && value.length >= BULKY;
}
