import { AS_USER, reloadIfUserChanged } from './session.js';

/** Calls the app's own API. */
export async function api<Answer>(method: string, path: string, body?: object): Promise<Answer> {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`/api${path}${AS_USER}`, { method, headers, body: JSON.stringify(body) });
  if (response.ok) return response.json();
  if (response.status === 401) await reloadIfUserChanged();
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw new Error(error);
}
