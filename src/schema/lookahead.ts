import {
  type FieldNode,
  type GraphQLResolveInfo,
  Kind,
  type SelectionNode,
  valueFromASTUntyped,
} from 'graphql';
import type { FieldNames } from '../audit/event.js';
import { NAME_IN_LOG } from './standard-fields.js';

/** The fields of `Event` that read no field of the log. Any other that is not a standard one needs them all. */
const NEEDS_NO_COLUMN = new Set(['__typename', 'id', 'log', 'position', 'receivedAt']);

/** What a query asks of a connection, so that a search does no more than that, and nothing twice. */
export interface Asked {
  readonly columns: FieldNames;
  /** The fields of `pageInfo`. */
  readonly pageInfo: readonly string[];
  /** Whether the first answer has a field that needs every match. */
  readonly needsAll: boolean;
}

/** Only what does not depend on a request's variables. */
const known = new WeakMap<FieldNode, Omit<Asked, 'needsAll'>>();

/** The names of the fields that are asked of a resolver's result. */
export function namesAsked({ fieldNodes, fragments }: GraphQLResolveInfo): string[] {
  return fieldsWithin(fragments, fieldNodes).map(({ name }) => name.value);
}

function fieldsWithin(
  fragments: GraphQLResolveInfo['fragments'],
  parents: readonly FieldNode[],
  keep?: (selection: SelectionNode) => boolean,
): FieldNode[] {
  const seen = new Set<string>();
  const fieldsOf = (selections: readonly SelectionNode[] = []): FieldNode[] =>
    selections.flatMap((selection) => {
      if (keep && !keep(selection)) return [];
      if (selection.kind === Kind.FIELD) return [selection];
      if (selection.kind === Kind.INLINE_FRAGMENT) return fieldsOf(selection.selectionSet.selections);
      const name = selection.name.value;
      return seen.has(name) ? [] : (seen.add(name), fieldsOf(fragments[name]?.selectionSet.selections));
    });
  return parents.flatMap((parent) => fieldsOf(parent.selectionSet?.selections));
}

export function lookAhead({ fieldNodes, fragments, variableValues }: GraphQLResolveInfo): Asked {
  const within = fieldsWithin.bind(undefined, fragments);
  const named = (parents: readonly FieldNode[], name: string): FieldNode[] =>
    within(parents).filter((child) => child.name.value === name);

  function pageAsked(): Omit<Asked, 'needsAll'> {
    const names = within([...named(fieldNodes, 'nodes'), ...named(named(fieldNodes, 'edges'), 'node')])
      .filter((field) => !NEEDS_NO_COLUMN.has(field.name.value))
      .map((field) => NAME_IN_LOG.get(field.name.value));
    return {
      columns: names.every((name) => name !== undefined) ? names : 'whole',
      pageInfo: within(named(fieldNodes, 'pageInfo')).map((field) => field.name.value),
    };
  }

  function argumentOf(node: Pick<FieldNode, 'arguments'>, name: string): unknown {
    const given = node.arguments?.find((argument) => argument.name.value === name);
    return given && valueFromASTUntyped(given.value, variableValues);
  }
  const isInFirstAnswer = ({ directives = [] }: SelectionNode): boolean =>
    directives.every((directive) => {
      const isOn = argumentOf(directive, 'if') !== false;
      return directive.name.value === 'include'
        ? isOn
        : !(isOn && ['skip', 'defer'].includes(directive.name.value));
    });
  const needsAll = within(fieldNodes, isInFirstAnswer).some(
    (field) =>
      field.name.value === 'histogram' ||
      (field.name.value === 'groups' &&
        !String([argumentOf(field, 'by'), argumentOf(field, 'distinct')]).includes('.')) ||
      (field.name.value === 'totalCount' && argumentOf(field, 'upTo') == null) ||
      (field.name.value === 'facet' && !String(argumentOf(field, 'field')).includes('.')),
  );

  if (fieldNodes.length > 1) return { ...pageAsked(), needsAll };
  if (!known.has(fieldNodes[0]!)) known.set(fieldNodes[0]!, pageAsked());
  return { ...known.get(fieldNodes[0]!)!, needsAll };
}
