import { hasCode } from '../../client/failure.js';
import { createClient } from '../../client/index.js';
import { embedded, onHostMessage, tellHost } from '../embed/host.js';
import { SessionDocument } from '../generated/graphql.js';
import { createSignal } from '../signal.js';
import { tabStorage } from '../storage.js';
import { type Api, createApi, SERVER_URL, type Viewer } from './api.js';

export type Session =
  | { readonly state: 'signed in'; readonly api: Api }
  | { readonly state: 'signed out'; readonly refusal?: string }
  | { readonly state: 'checking' }
  | { readonly state: 'failed'; readonly error: Error; readonly retry: () => void };

/** How long a frame keeps its page while it waits for a new token. */
const RENEWAL_MS = 5000;
const FIRST_WAIT_MS = 2000;
const LONGEST_WAIT_MS = 30_000;
const ENDED = 'The key or token has expired, or was revoked.';

export const session = createSignal<Session>({ state: 'signed out' });

let attempts = 0;
let nextRequest: ReturnType<typeof setTimeout> | undefined;
let deadline: ReturnType<typeof setTimeout> | undefined;
let lastRefusal = ENDED;

function currentApi(): Api | undefined {
  const now = session.get();
  return now.state === 'signed in' ? now.api : undefined;
}

export function signIn(pasted: string): void {
  const token = pasted.trim().replace(/^Bearer\s+/i, '');
  const attempt = ++attempts;
  if (!/^[!-~]+$/.test(token)) {
    return refuse('A key or token has no spaces or special characters. Check what was pasted.');
  }
  // Frames in one tab share its storage, and may be for different callers, so a frame stores nothing.
  if (!embedded) tabStorage.set('token', token);
  // A frame that is still asking its host keeps its error in view.
  if (!embedded || attempt === 1) session.set({ state: 'checking' });
  createClient({ url: SERVER_URL, token, retries: 2 })
    .request(SessionDocument)
    .then(
      ({ viewer }) => attempt === attempts && accept(token, viewer),
      (error: Error) => {
        if (attempt !== attempts) return;
        if (hasCode(error, 'UNAUTHENTICATED') || currentApi()) refuse(error.message);
        else session.set({ state: 'failed', error, retry: () => signIn(token) });
      },
    );
}

export function signOut(refusal?: string): void {
  if (!embedded) tabStorage.set('token', null);
  session.set({ state: 'signed out', refusal });
}

function accept(token: string | undefined, viewer: Viewer): void {
  clearTimeout(nextRequest);
  clearTimeout(deadline);
  nextRequest = deadline = undefined;
  const last = currentApi();
  if (token && last && !last.byCookie && identityOf(last.viewer) === identityOf(viewer))
    return last.renew(token);
  // A late refusal of an earlier caller's token must not sign out the next caller.
  const api: Api = createApi(token, viewer, () => currentApi() === api && refuse(ENDED));
  session.set({ state: 'signed in', api });
}

function identityOf({ subject, scopes, logs, restriction }: Viewer): string {
  return JSON.stringify([subject, scopes, logs, restriction]);
}

function refuse(reason: string): void {
  lastRefusal = reason;
  if (embedded && currentApi()) deadline ??= setTimeout(() => signOut(lastRefusal), RENEWAL_MS);
  else signOut(reason);
  if (embedded && nextRequest === undefined) askHost();
}

/** Asks less and less often until a token is accepted, however fast the host answers with bad ones. */
function askHost(wait = FIRST_WAIT_MS): void {
  tellHost('token-needed');
  nextRequest = setTimeout(() => askHost(Math.min(2 * wait, LONGEST_WAIT_MS)), wait);
}

/** A gateway that is mounted in an app may know the visitor by that app's cookie. */
function tryCookie(): void {
  if (embedded) askHost();
  else session.set({ state: 'checking' });
  createClient({ url: SERVER_URL, retries: 0 })
    .request(SessionDocument)
    .then(
      ({ viewer }) => attempts === 0 && accept(undefined, viewer),
      () => attempts === 0 && signOut(),
    );
}

function takeTokenFromLink(): string | null {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token !== null) history.replaceState(null, '', location.pathname + location.search);
  return token;
}

onHostMessage('token', ({ token }) => signIn(typeof token === 'string' ? token : ''));
addEventListener('hashchange', () => {
  const token = takeTokenFromLink();
  if (token !== null) signIn(token);
});

const first = takeTokenFromLink() ?? (embedded ? null : tabStorage.get('token'));
if (first !== null) signIn(first);
else tryCookie();
