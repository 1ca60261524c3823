import { createSignal } from '../signal.js';
import { tabStorage } from '../storage.js';

export const embedded = window.parent !== window;

/** `refusal` says why the last credential was dropped. */
export const credential = createSignal<{ token: string | null; refusal?: string }>({
  token: embedded ? null : tabStorage.get('token'),
});

/** Frames in one tab share its storage, and may be for different callers, so a frame stores nothing. */
function adopt(token: string | null, refusal?: string): void {
  if (!embedded) tabStorage.set('token', token);
  credential.set({ token, refusal });
}

export function signIn(pasted: string): void {
  const token = pasted.trim().replace(/^Bearer\s+/i, '');
  if (/^[!-~]+$/.test(token)) adopt(token);
  else adopt(null, 'A key or token has no spaces or special characters. Check what was pasted.');
}

export function signOut(): void {
  adopt(null);
}

/** A late refusal of an earlier token must not sign out its successor. */
export function refuse(token: string, reason: string): void {
  if (credential.get().token !== token) return;
  adopt(null, reason);
  askHostForToken();
}

/** The message holds no secret, and `frame-ancestors` has already settled who the parent can be. */
function askHostForToken(): void {
  if (embedded) window.parent.postMessage({ type: 'auditql:token-needed' }, '*');
}

function takeTokenFromLink(): void {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return;
  history.replaceState(null, '', location.pathname + location.search);
  signIn(token);
}

addEventListener('message', ({ source, data }: MessageEvent<{ type?: unknown; token?: unknown } | null>) => {
  if (!embedded || source !== window.parent) return;
  if (data?.type === 'auditql:token' && typeof data.token === 'string') signIn(data.token);
});
addEventListener('hashchange', takeTokenFromLink);
takeTokenFromLink();
if (credential.get().token === null) askHostForToken();
