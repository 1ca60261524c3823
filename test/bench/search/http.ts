import { Agent, request } from 'node:http';

const agent = new Agent({ keepAlive: true, timeout: 2000 });

/** A lean client, because it shares the machine with what it measures. `body` is an object or its JSON. */
export function postJson(url, token, body): Promise<any> {
  return new Promise((resolve, reject) => {
    const headers = {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const call = request(url, { method: 'POST', agent, headers }, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => resolve(JSON.parse(Buffer.concat(chunks).toString())));
    });
    call.on('error', reject).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
}

export async function post(url, token, body) {
  const { data, errors } = await postJson(`${url}/graphql`, token, body);
  if (errors) throw new Error(JSON.stringify(errors));
  return data;
}
