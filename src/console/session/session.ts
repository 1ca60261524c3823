import { hasCode } from '../../client/failure.js';
import { createClient } from '../../client/index.js';
import { SYSTEM_LOG } from '../../names.js';
import { embedded, onHostMessage, tellHost } from '../embed/host.js';
import { SessionDocument } from '../generated/graphql.js';
import { claimAddress } from '../search/address.js';
import { createSignal } from '../signal.js';
import { tabStorage } from '../storage.js';
import { type Api, createApi, may, SERVER_URL } from './api.js';
import { callerIdOf, type Viewer } from './caller.js';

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
const SIGNED_OUT = 'You have been signed out.';

export const session = createSignal<Session>({ state: 'signed out' });

let attempts = 0;
let nextRequest: ReturnType<typeof setTimeout> | undefined;
let deadline: ReturnType<typeof setTimeout> | undefined;
let lastRefusal = ENDED;
/** It is kept while its caller has no good token, so that what they asked for goes on with their next one. */
let last: { readonly api: Api; readonly life: AbortController } | undefined;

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

export function signOut(): void {
  last?.life.abort();
  last = undefined;
  claimAddress({ callerId: '', mayOpen: () => false });
  clearPage();
}

function clearPage(refusal?: string): void {
  if (!embedded) tabStorage.set('token', null);
  document.title = 'auditql';
  session.set({ state: 'signed out', refusal });
}

function accept(token: string | undefined, viewer: Viewer): void {
  clearTimeout(nextRequest);
  clearTimeout(deadline);
  nextRequest = deadline = undefined;
  const callerId = callerIdOf(viewer);
  if (last?.api.callerId !== callerId || last.api.byCookie !== (token === undefined)) {
    last?.life.abort();
    document.title = 'auditql';
    last = begin(token, viewer);
  } else if (token) last.api.renew(token);
  const mayOpen = (log: string) =>
    (log !== SYSTEM_LOG || may(viewer, 'ADMIN')) && (viewer.logs?.includes(log) ?? true);
  claimAddress({ callerId, mayOpen });
  if (currentApi() !== last.api) session.set({ state: 'signed in', api: last.api });
}

function begin(token: string | undefined, viewer: Viewer): NonNullable<typeof last> {
  const life = new AbortController();
  // A late answer to an earlier caller must not disturb the next one.
  const api: Api = createApi({
    token,
    viewer,
    ended: life.signal,
    onRefused: () => currentApi() === api && refuse(ENDED),
    onChange(token, other) {
      if (currentApi() !== api) return;
      if (other) return accept(token, other);
      if (api.byCookie) clearPage();
      refuse(api.byCookie ? SIGNED_OUT : ENDED);
    },
  });
  return { api, life };
}

function refuse(reason: string): void {
  lastRefusal = reason;
  if (embedded && currentApi()) deadline ??= setTimeout(() => clearPage(lastRefusal), RENEWAL_MS);
  else clearPage(reason);
  if (embedded && nextRequest === undefined) askHost();
}

/** Asks less and less often until a token is accepted, however fast the host answers with bad ones. */
function askHost(wait = FIRST_WAIT_MS): void {
  tellHost('token-needed');
  nextRequest = setTimeout(() => askHost(Math.min(2 * wait, LONGEST_WAIT_MS)), wait);
}

/** A gateway that is mounted in an app may know the visitor by that app's cookie. */
async function tryCookie(): Promise<void> {
  const { viewer } = await createClient({ url: SERVER_URL, retries: 0 }).request(SessionDocument);
  if (attempts === 0) accept(undefined, viewer);
}

/** The reader may come back from signing in or out in another tab. A check that fails is made again by the next request. */
function checkOnReturn(): void {
  if (document.hidden) return;
  const check = currentApi()?.confirm ?? (attempts === 0 ? tryCookie : undefined);
  check?.().catch(() => {});
}

function takeTokenFromLink(): string | null {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token !== null) history.replaceState(history.state, '', location.pathname + location.search);
  return token;
}

onHostMessage('token', ({ token }) => signIn(typeof token === 'string' ? token : ''));
addEventListener('hashchange', () => {
  const token = takeTokenFromLink();
  if (token !== null) signIn(token);
});
addEventListener('focus', checkOnReturn);
document.addEventListener('visibilitychange', checkOnReturn);

const first = takeTokenFromLink() ?? (embedded ? null : tabStorage.get('token'));
if (first !== null) signIn(first);
else {
  if (embedded) askHost();
  else session.set({ state: 'checking' });
  tryCookie().catch(() => attempts === 0 && clearPage());
}
