import type { OperationTypeNode } from 'graphql';
import type { Plugin, YogaInitialContext } from 'graphql-yoga';
import type { Context, Usage } from '../../schema/context.js';
import type { Authentication } from '../http/access.js';
import type { Share } from '../http/admission.js';

/** What a transport tells the plugins of a request. The operations of a batch share one. */
export interface Delivery {
  readonly transport: 'http' | 'websocket';
  readonly startedAt: number;
  /** Fires when the client has left. */
  readonly signal: AbortSignal;
  /** These three are set once the request has been admitted. */
  usage?: Usage;
  share?: Share;
  authentication?: Authentication;
  /** Whether `@defer` can be honoured. If not, the whole result is sent at once. */
  incremental: boolean;
  /** Throws if the transport cannot take an operation of this type. */
  accept(type: OperationTypeNode): void;
  /** Whether the metrics have counted it. */
  reported?: boolean;
}

export interface ServerContext {
  readonly delivery: Delivery;
}

export interface OperationContext extends YogaInitialContext, ServerContext, Context {
  /** Known once the document has been parsed. */
  operationType?: OperationTypeNode;
  /** `listener` is called when the operation has given its last result, or was abandoned. */
  onEnd(listener: () => void): void;
}

export type GatewayPlugin = Plugin<OperationContext, ServerContext>;
