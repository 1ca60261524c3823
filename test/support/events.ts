export const APPEND = `mutation ($log: String, $events: [EventInput!]!, $key: String) {
  logEvents(log: $log, events: $events, idempotencyKey: $key) { count notices events { id position receivedAt fields } }
}`;

let logs = 0;

/** Makes a log and gives its name. `fields` maps names to types; left out, the log has the standard ones. */
export async function makeLog(gateway, fields?: Record<string, string>) {
  const name = `log${++logs}`;
  const list = fields && Object.entries(fields).map(([name, type]) => ({ name, type }));
  await gateway.data('mutation ($input: CreateLogInput!) { createLog(input: $input) { name } }', {
    input: { name, fields: list },
  });
  return name;
}

export async function append(gateway, log, events, token?) {
  return (await gateway.data(APPEND, { log, events }, token)).logEvents;
}

/** The positions of a search's first thousand matches, oldest first. */
export async function positions(gateway, log, query = '', token?) {
  const { search } = await gateway.data(
    'query ($log: String, $query: String) { search(log: $log, query: $query, first: 1000, order: OLDEST_FIRST) { nodes { position } } }',
    { log, query },
    token,
  );
  return search.nodes.map((node) => node.position);
}

export async function tokenFor(gateway, input) {
  const { createToken } = await gateway.data(
    'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }',
    {
      input: { subject: 'someone', ...(!input.restriction && { unrestricted: true }), ...input },
    },
  );
  return createToken.token;
}

export function codeOf(answer) {
  return answer.errors?.[0].extensions.code;
}

export function range(from, to) {
  return Array.from({ length: to - from }, (_, i) => from + i);
}
