export interface User {
  id: string;
  name: string;
  tenant: string;
  isAdmin: boolean;
}

const readSession = async (): Promise<{ user: User | null; users: User[] }> =>
  (await fetch('/api/session')).json();

export const { user, users } = await readSession();

/** Another tab may change the cookie at any time. So each request names this page's user, and is refused for any other. */
export const AS_USER = `?${new URLSearchParams({ as: user?.id ?? '' })}`;

/** A new page has a new cache and a new socket, so nothing of the last user's is left. */
export async function reloadIfUserChanged(): Promise<void> {
  const now = await readSession().catch(() => ({ user }));
  if (now.user?.id !== user?.id) location.reload();
}

addEventListener('focus', reloadIfUserChanged);
