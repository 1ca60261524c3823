import { once } from 'node:events';
import WebSocket from 'ws';

export const APPEND =
  'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';

export async function openSocket(url, token, onMessage) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws').on(
    'error',
    () => {},
  );
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init', payload: { authorization: `Bearer ${token}` } }));
  await Promise.race([once(socket, 'message'), once(socket, 'close')]);
  // Parsing large messages would take the processor from the gateway.
  socket.on('message', (data: Buffer) =>
    onMessage(data.length > 10_000 ? { type: 'next' } : JSON.parse(String(data))),
  );
  let id = 0;
  return {
    subscribe: (query, variables) =>
      socket.send(JSON.stringify({ id: String(id++), type: 'subscribe', payload: { query, variables } })),
    pause: () => socket.pause(),
    close: () => socket.terminate(),
  };
}
