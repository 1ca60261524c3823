import { type FieldNode, type GraphQLResolveInfo, Kind, type SelectionSetNode } from 'graphql';
import type { Columns } from '../audit/event.js';
import { NAME_IN_LOG } from './standard-fields.js';

/** The fields of `Event` that read no field of the log. Any other that is not a standard one needs them all. */
const NEEDS_NO_COLUMN = new Set(['__typename', 'id', 'log', 'position', 'receivedAt', 'cursor', 'proof']);

const known = new WeakMap<FieldNode, Columns>();

/** The columns that the events of a connection need, so that a page leaves large values that nobody asked for. */
export function columnsAsked({ fieldNodes, fragments }: GraphQLResolveInfo): Columns {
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
  function columnsOf(connection: FieldNode): Columns {
    const events = [...within([connection], 'nodes'), ...within(within([connection], 'edges'), 'node')];
    const names = within(events)
      .filter((field) => !NEEDS_NO_COLUMN.has(field.name.value))
      .map((field) => NAME_IN_LOG.get(field.name.value));
    return names.every((name) => name !== undefined) ? names : 'whole';
  }

  const all = fieldNodes.map((node) => {
    if (!known.has(node)) known.set(node, columnsOf(node));
    return known.get(node)!;
  });
  return all.includes('whole') ? 'whole' : all.flat();
}
