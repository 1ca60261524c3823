import { type Threshold, thresholdInput } from '../alerts.js';
import { allNodes } from '../connection.js';
import { type Restriction, restrictionInput } from '../event.js';
import {
  CreateForwarderDocument,
  type CreateForwarderInput,
  DeleteForwarderDocument,
  type ForwarderFragment,
  type ForwarderWithStatusFragment,
  GetForwarderDocument,
  ListForwardersDocument,
  PauseForwarderDocument,
  ResumeForwarderDocument,
  RotateForwarderSecretDocument,
  TestForwarderDocument,
  UpdateForwarderDocument,
  type UpdateForwarderInput,
} from '../generated/graphql.js';
import type { Request } from '../transport.js';

export type Forwarder = ForwarderFragment;
export type ForwarderWithStatus = ForwarderWithStatusFragment;

type Settings<Input> = Omit<Input, 'restriction' | 'threshold' | 'headers'> & {
  readonly restriction?: Restriction;
  readonly threshold?: Threshold | null;
  readonly headers?: Readonly<Record<string, string>> | null;
};
export type NewForwarder = Settings<CreateForwarderInput>;
export type ForwarderUpdate = Settings<UpdateForwarderInput>;

/** These need the FORWARD and READ scopes. */
export interface Forwarders {
  /** A webhook's `secret` is never shown again. The other kinds have none. */
  create(input: NewForwarder): Promise<{ forwarder: Forwarder; secret: string | null }>;
  /** All that the caller may manage, oldest first. */
  list(): Promise<ForwarderWithStatus[]>;
  get(id: string): Promise<ForwarderWithStatus | null>;
  /** What is left out stays. */
  update(id: string, input: ForwarderUpdate): Promise<Forwarder>;
  pause(id: string): Promise<void>;
  resume(id: string): Promise<void>;
  /** Gives the new secret. The old one signs too for `overlapSeconds`, or for a day. */
  rotateSecret(id: string, options?: { readonly overlapSeconds?: number }): Promise<string>;
  /** Sends one made-up event, and waits for the receiver's answer. */
  test(id: string): Promise<{ ok: boolean; error: string | null }>;
  delete(id: string): Promise<void>;
}

function inputOf({ restriction, threshold, ...rest }: ForwarderUpdate): UpdateForwarderInput {
  return {
    ...rest,
    restriction: restrictionInput(restriction),
    threshold: threshold && thresholdInput(threshold),
  };
}

export function createForwarders(request: Request, defaultLog: string): Forwarders {
  return {
    async create(given) {
      const log = given.log ?? (given.savedQuery == null ? defaultLog : undefined);
      const input = { ...inputOf(given), name: given.name, url: given.url, kind: given.kind, log };
      const { forwarder, secret } = (await request(CreateForwarderDocument, { input })).createForwarder;
      return { forwarder, secret: secret ?? null };
    },

    list: () => allNodes(async (after) => (await request(ListForwardersDocument, { after })).forwarders),
    get: async (id) => (await request(GetForwarderDocument, { id })).forwarder ?? null,

    async update(id, given) {
      return (await request(UpdateForwarderDocument, { id, input: inputOf(given) })).updateForwarder;
    },

    pause: async (id) => void (await request(PauseForwarderDocument, { id })),
    resume: async (id) => void (await request(ResumeForwarderDocument, { id })),
    delete: async (id) => void (await request(DeleteForwarderDocument, { id })),

    rotateSecret: async (id, { overlapSeconds } = {}) =>
      (await request(RotateForwarderSecretDocument, { id, overlapSeconds })).rotateForwarderSecret.secret!,

    async test(id) {
      const { ok, error } = (await request(TestForwarderDocument, { id })).testForwarder;
      return { ok, error: error ?? null };
    },
  };
}
