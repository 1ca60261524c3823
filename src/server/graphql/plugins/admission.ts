import type { ExecutionArgs } from 'graphql';
import type { Audit } from '../../../audit/index.js';
import { AuditError, shuttingDown } from '../../../errors.js';
import { LIMITS } from '../../../limits.js';
import { callerOf } from '../../http/access.js';
import type { Admission } from '../../http/admission.js';
import type { GatewayPlugin, OperationContext } from '../context.js';
import { costOf } from '../limits/cost.js';
import { requestBytesOf } from '../limits/request-size.js';
import { operationOf } from '../operation.js';

const LONG_REQUEST = 8 * 1024;

interface AdmissionOptions {
  readonly audit: Audit;
  readonly admission: Admission;
  readonly maxCost: number;
}

export interface AdmissionPlugin extends GatewayPlugin {
  /** Refuses new operations, and resolves when the queries and mutations under way have finished. */
  drain(): Promise<void>;
}

/** Decides whether an operation may run, from its caller, its variables and its cost, and holds room for it. */
export function useAdmission({ audit, admission, maxCost }: AdmissionOptions): AdmissionPlugin {
  let running = 0;
  let drained: Promise<void> | undefined;
  let onIdle: (() => void) | undefined;

  /** Gives the number of searches that the operation holds. */
  function check(args: ExecutionArgs, { delivery, usage }: OperationContext): number {
    if (drained) throw shuttingDown();
    const operation = operationOf(args);
    if (!operation.isIntrospection) callerOf(delivery.authentication!);
    args.variableValues = operation.readVariables(args.variableValues ?? {});
    operation.checkRestrictions(args.variableValues);
    const { values, searches } = costOf(operation.branches, args.variableValues);
    const cost = usage.cost + values;
    if (cost > maxCost) {
      throw new AuditError(
        'LIMIT_EXCEEDED',
        `The ${cost === values ? 'operation' : 'batch'}'s cost is ${cost}, and the limit is ${maxCost}. Each field costs 1 ` +
          'for every item of the lists around it, so ask for smaller pages or fewer fields.',
      );
    }
    usage.cost = cost;
    return Math.min(searches, LIMITS.searchesPerRequest);
  }

  return {
    // Reading a large operation is a long step, and a batch has many.
    onParams: ({ context: { delivery } }) =>
      delivery.share!.body.bytes() > LONG_REQUEST ? delivery.share!.work.giveWay() : undefined,
    onContextBuilding({ context, extendContext }) {
      const { authentication, usage } = context.delivery;
      extendContext({ audit, usage });
      if (authentication!.caller) return extendContext({ caller: authentication!.caller });
      // Introspection runs with no caller. Should any other resolver ever be reached so, it fails closed.
      Object.defineProperty(context, 'caller', { get: () => callerOf(authentication!) });
    },
    onExecute({ args, context }) {
      const searches = check(args, context);
      if (searches > 0) context.onEnd(admission.hold(context.caller, { searches }));
      running += 1;
      context.onEnd(() => --running === 0 && onIdle?.());
    },
    onSubscribe({ args, context }) {
      check(args, context);
      context.onEnd(admission.hold(context.caller, { tails: 1 }));
      // From here on the request is charged to its tail, and leaves room for those that come and go.
      const { body } = context.delivery.share!;
      context.usage.requestBytes = requestBytesOf(body.bytes(), args.document, context.params);
      body.close();
    },
    drain: () => (drained ??= new Promise((resolve) => (running === 0 ? resolve() : (onIdle = resolve)))),
  };
}
