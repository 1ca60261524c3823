import {
  getNamedType,
  getNullableType,
  isInterfaceType,
  isListType,
  isObjectType,
  Kind,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import { AuditError, quote } from '../../../errors.js';

/** The standard introspection query is 15 deep. */
const MAX_DEPTH = 20;
const MAX_ALIASES = 200;
const MAX_SELECTIONS = 5000;
const MAX_FRAGMENT_DEPTH = 40;
/** Validation compares each pair of fields that share a place in the result, arguments and all. */
const MAX_COMPARISONS = 20_000;

/** A field of an operation, with every fragment under it written out. */
export interface Branch {
  readonly node: FieldNode;
  /** Undefined for `__typename`. */
  readonly field: GraphQLField<unknown, unknown> | undefined;
  readonly isList: boolean;
  readonly children: readonly Branch[];
}

/** The fields that share one place in the result. */
interface Place {
  fields: number;
  weight: number;
  readonly below: Map<string, Place>;
}

interface Position {
  readonly type: unknown;
  readonly place: Place;
  readonly depth: number;
  /** The fragments that lead here. An inline one has no name. */
  readonly within: readonly (string | undefined)[];
}

/**
 * Writes out each operation, and gives up as soon as the document passes a bound. It runs before validation,
 * whose time grows with the square of what is counted here, so it must bear unknown names.
 */
export function outline(
  schema: GraphQLSchema,
  document: DocumentNode,
): Map<OperationDefinitionNode, Branch[]> {
  const fragments = document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const byName = new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
  const reached = new Set<FragmentDefinitionNode>();
  let [selections, aliases, comparisons] = [0, 0, 0];

  function expand(set: SelectionSetNode, at: Position): Branch[] {
    if (at.within.length > MAX_FRAGMENT_DEPTH) throw over(`${MAX_FRAGMENT_DEPTH} levels of fragments`);
    return set.selections.flatMap((node) => {
      if (++selections > MAX_SELECTIONS)
        throw over(`${MAX_SELECTIONS} fields, with its fragments written out`);
      if (node.kind === Kind.FIELD) return branch(node, at);
      const name = node.kind === Kind.FRAGMENT_SPREAD ? node.name.value : undefined;
      if (name !== undefined && at.within.includes(name)) {
        throw new AuditError('BAD_USER_INPUT', `The fragment ${quote(name)} is spread within itself.`);
      }
      const fragment = node.kind === Kind.FRAGMENT_SPREAD ? byName.get(node.name.value) : node;
      if (!fragment) return [];
      if (fragment.kind === Kind.FRAGMENT_DEFINITION) reached.add(fragment);
      const type = fragment.typeCondition ? schema.getType(fragment.typeCondition.name.value) : at.type;
      return expand(fragment.selectionSet, { ...at, type, within: [...at.within, name] });
    });
  }

  function branch(node: FieldNode, at: Position): Branch {
    if (at.depth > MAX_DEPTH) throw over(`${MAX_DEPTH} levels of depth`);
    if (node.alias && ++aliases > MAX_ALIASES) throw over(`${MAX_ALIASES} aliases`);
    const key = (node.alias ?? node.name).value;
    const place = at.place.below.get(key) ?? newPlace();
    at.place.below.set(key, place);
    const weight = (node.arguments ?? []).reduce((sum, { value }) => sum + weigh(value), 0.5);
    comparisons += place.weight + place.fields * weight;
    if (comparisons > MAX_COMPARISONS) {
      throw new AuditError('LIMIT_EXCEEDED', `The document repeats the field ${quote(key)} too often.`);
    }
    place.fields += 1;
    place.weight += weight;
    const field = fieldOf(at.type, node.name.value);
    const inside = { ...at, type: getNamedType(field?.type), place, depth: at.depth + 1 };
    const children = node.selectionSet ? expand(node.selectionSet, inside) : [];
    return { node, field, isList: isListType(getNullableType(field?.type)), children };
  }

  const top = (type: unknown): Position => ({ type, place: newPlace(), depth: 1, within: [] });
  const operations = new Map(
    document.definitions
      .filter((node) => node.kind === Kind.OPERATION_DEFINITION)
      .map((node) => [node, expand(node.selectionSet, top(schema.getRootType(node.operation)))]),
  );
  // Validation refuses an unused fragment, but only after it has read it.
  for (const fragment of fragments) if (!reached.has(fragment)) expand(fragment.selectionSet, top(undefined));
  return operations;
}

function newPlace(): Place {
  return { fields: 0, weight: 0, below: new Map() };
}

function fieldOf(type: unknown, name: string): Branch['field'] {
  if (name === '__schema') return SchemaMetaFieldDef;
  if (name === '__type') return TypeMetaFieldDef;
  return isObjectType(type) || isInterfaceType(type) ? type.getFields()[name] : undefined;
}

function weigh(value: ValueNode): number {
  if (value.kind === Kind.LIST) return value.values.reduce((sum, item) => sum + weigh(item), 1);
  if (value.kind === Kind.OBJECT) return value.fields.reduce((sum, f) => sum + weigh(f.value), 1);
  return value.kind === Kind.STRING ? 1 + value.value.length / 100 : 1;
}

function over(limit: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The document has more than ${limit}.`);
}
