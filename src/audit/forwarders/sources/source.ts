import type { Bookmark, BookmarkedForwarder } from '../../../store/tables/forwarders.js';
import type { Proofs } from '../../proofs/proofs.js';
import type { Services } from '../../services.js';
import type { View } from '../../view.js';
import type { Backlog, BacklogParts } from '../delivery/backlog.js';
import type { Delivery, DeliveryParts } from '../delivery/delivery.js';
import type { ForwardTuning } from '../tuning.js';

/** Makes what a forwarder sends from its matches: batches of events, batches of alerts, or the objects of an archive. */
export interface Source {
  readonly backlog: Backlog;
  readonly delivery: Delivery;
  isEmpty(): boolean;
  /** Resolves when there may be something to send, or the source is closed. */
  wait(): Promise<void>;
  /** Every match below this has been dealt with. */
  position(): number;
  /** To be saved with the position. Each change makes a new object. */
  bookmark(): Bookmark;
  close(): void;
}

export interface SourceParts extends BacklogParts, Pick<Services, 'db'> {
  readonly proofs: Proofs;
  readonly tuning: ForwardTuning;
}

/** What a sender opens its source with. */
export interface Opening extends DeliveryParts {
  readonly forwarder: BookmarkedForwarder;
  readonly view: View;
  /** The forwarder's position, or an earlier one if the database has gone back in time. */
  readonly start: number;
  /** Fires when the sender stops. */
  readonly signal: AbortSignal;
}
