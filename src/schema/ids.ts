import { decodeGlobalID } from '@pothos/plugin-relay';

/** Undefined for text that is no id of ours. */
export function readId(id: string): { typename: string; id: string } | undefined {
  try {
    return decodeGlobalID(id);
  } catch {
    return undefined;
  }
}

/** The part that the store knows, or a text that matches nothing. */
export function idWithin(typename: string, id: string): string {
  const read = readId(id);
  return read?.typename === typename ? read.id : '';
}
