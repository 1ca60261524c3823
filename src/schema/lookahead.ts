import { type FieldNode, type GraphQLResolveInfo, Kind, type SelectionSetNode } from 'graphql';
import type { Columns } from '../audit/event.js';
import { NAME_IN_LOG } from './standard-fields.js';

/** The fields of `Event` that read no field of the log. Any other that is not a standard one needs them all. */
const NEEDS_NO_COLUMN = new Set(['__typename', 'id', 'log', 'position', 'receivedAt', 'cursor', 'proof']);

/** What a query asks of a connection, so that a page leaves large values and costly flags that nobody wants. */
export interface Asked {
  readonly columns: Columns;
  /** The fields of `pageInfo`. */
  readonly pageInfo: readonly string[];
}

const known = new WeakMap<FieldNode, Asked>();

export function lookAhead({ fieldNodes, fragments }: GraphQLResolveInfo): Asked {
  function fieldsOf(set: SelectionSetNode | undefined, seen: Set<string>): FieldNode[] {
    return (set?.selections ?? []).flatMap((selection) => {
      if (selection.kind === Kind.FIELD) return [selection];
      if (selection.kind === Kind.INLINE_FRAGMENT) return fieldsOf(selection.selectionSet, seen);
      const name = selection.name.value;
      return seen.has(name) ? [] : fieldsOf(fragments[name]?.selectionSet, seen.add(name));
    });
  }
  function within(parents: readonly FieldNode[], name?: string): FieldNode[] {
    const seen = new Set<string>();
    const children = parents.flatMap((parent) => fieldsOf(parent.selectionSet, seen));
    return name ? children.filter((child) => child.name.value === name) : children;
  }
  function askedOf(connections: readonly FieldNode[]): Asked {
    const events = [...within(connections, 'nodes'), ...within(within(connections, 'edges'), 'node')];
    const names = within(events)
      .filter((field) => !NEEDS_NO_COLUMN.has(field.name.value))
      .map((field) => NAME_IN_LOG.get(field.name.value));
    return {
      columns: names.every((name) => name !== undefined) ? names : 'whole',
      pageInfo: within(within(connections, 'pageInfo')).map((field) => field.name.value),
    };
  }

  if (fieldNodes.length > 1) return askedOf(fieldNodes);
  if (!known.has(fieldNodes[0]!)) known.set(fieldNodes[0]!, askedOf(fieldNodes));
  return known.get(fieldNodes[0]!)!;
}
