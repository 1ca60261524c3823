import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';

/** With this much unsent, senders wait, and so tails stop being pulled. */
const HIGH_WATER = 64 * 1024;
/** With this much, the socket is not read either: what a peer asks for while not reading would pile up. */
const PAUSE_WATER = 1024 * 1024;
const MAX_REASON_BYTES = 123;

export interface Link {
  send(data: string): Promise<void> | undefined;
  /** Stops reading the socket, or lets it be read again. */
  holdReading(isHeld: boolean): void;
  close(code: number, reason: string): void;
}

/** Gives a WebSocket backpressure, one write for a burst of messages, and a close that cannot throw. */
export function createLink(socket: WebSocket, stream: Duplex): Link {
  let corked = false;
  let isHeld = false;

  function resume(): void {
    if (socket.isPaused && !isHeld && socket.bufferedAmount <= PAUSE_WATER) socket.resume();
  }

  function uncork(): void {
    corked = false;
    stream.uncork();
  }

  return {
    send(data) {
      if (socket.readyState !== socket.OPEN) return;
      if (!corked) {
        corked = true;
        stream.cork();
        process.nextTick(uncork);
      }
      if (socket.bufferedAmount + data.length < HIGH_WATER) return void socket.send(data);
      if (socket.bufferedAmount > PAUSE_WATER) socket.pause();
      // A failed write closes the socket, which ends its operations.
      return new Promise((resolve) =>
        socket.send(data, () => {
          resume();
          resolve();
        }),
      );
    },

    holdReading(hold) {
      isHeld = hold;
      if (hold) socket.pause();
      else resume();
    },

    close(code, reason) {
      const bytes = new Uint8Array(MAX_REASON_BYTES);
      const { written } = new TextEncoder().encodeInto(reason, bytes);
      socket.close(code, Buffer.from(bytes.subarray(0, written)));
    },
  };
}
