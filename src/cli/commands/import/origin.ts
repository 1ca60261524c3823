import { OriginOfDocument } from '../../../client/generated/graphql.js';
import { AuditError, quote } from '../../../errors.js';
import { connect } from '../../connect.js';
import { print } from '../../output.js';
import { visibleJson } from '../../terminal.js';

export async function printOrigin(position: number, log: string): Promise<void> {
  const { originOf } = await connect().request(OriginOfDocument, { log, position });
  if (!originOf) {
    const why = `The system log names no file for position ${position} of the log ${quote(log)}.`;
    throw new AuditError('NOT_FOUND', why);
  }
  await print(`${visibleJson(originOf)}\n`);
}
