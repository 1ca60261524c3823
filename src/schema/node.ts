import type { AuditEvent } from '../audit/event.js';
import { hasScope } from '../auth/caller.js';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { builder } from './builder.js';
import type { Context } from './context.js';
import { EventEdge, EventEdgeRef, eventLoader, EventRef } from './events.js';
import { readId } from './ids.js';
import { LogRef } from './logs/logs.js';
import { SavedQueryRef } from './saved-queries.js';

const NODE_TYPES = [{ name: EventRef.name, getDataloader: eventLoader }, LogRef, SavedQueryRef];

async function loadNode(globalId: string, context: Context): Promise<object | null> {
  const read = readId(globalId);
  const type = NODE_TYPES.find(({ name }) => name === read?.typename);
  if (!read || !type || (type !== LogRef && !hasScope(context.caller, 'READ'))) return null;
  const node: object | undefined = await type.getDataloader(context).load(read.id);
  return node ? { ...node, __typename: type.name } : null;
}

builder.queryFields((t) => ({
  node: t.field({
    type: builder.nodeInterfaceRef(),
    nullable: true,
    description: 'Null for an id that the caller may not see, exactly as for one that does not exist.',
    args: { id: t.arg.id({ required: true, description: 'The id of an event, a log or a saved query.' }) },
    resolve: (_root, { id }, context) => loadNode(id, context),
  }),
  eventEdge: t.field({
    type: EventEdgeRef,
    nullable: true,
    description:
      'One event with a cursor and a proof, which belong to the log as it now stands. Null as for `node`.',
    args: { id: t.arg.id({ required: true, description: 'The id of an event.' }) },
    async resolve(_root, { id }, context) {
      const event = readId(id)?.typename === EventRef.name ? await loadNode(id, context) : null;
      return event && new EventEdge(event as AuditEvent);
    },
  }),
  nodes: t.field({
    type: [builder.nodeInterfaceRef()],
    nullable: { list: false, items: true },
    description: 'The same as `node`, for many ids at once.',
    args: { ids: t.arg.idList({ required: true, description: 'At most 1,000.' }) },
    resolve: (_root, { ids }, context) => {
      if (ids.length > LIMITS.nodeIds) {
        throw new AuditError(
          'LIMIT_EXCEEDED',
          `\`nodes\` takes at most ${LIMITS.nodeIds} ids, not ${ids.length}.`,
        );
      }
      return Promise.all(ids.map((id) => loadNode(id, context)));
    },
  }),
}));
