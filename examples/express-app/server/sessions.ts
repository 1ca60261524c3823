import { randomUUID } from 'node:crypto';
import { parseCookie } from 'cookie';
import { Router } from 'express';
import type { PrismaClient, User } from './generated/client.js';

const COOKIE = 'session';

function sessionIdIn(cookies: string | null | undefined): string {
  return parseCookie(cookies ?? '')[COOKIE] ?? '';
}

async function signedIn(prisma: PrismaClient, cookies: string | null | undefined): Promise<User | null> {
  const where = { id: sessionIdIn(cookies) };
  return (await prisma.session.findUnique({ where, include: { user: true } }))?.user ?? null;
}

/** The cookie's user, unless the page that asks says with `?as=` that it was opened for another. */
export async function userOf(
  prisma: PrismaClient,
  cookies: string | null | undefined,
  url: string,
): Promise<User | null> {
  const user = await signedIn(prisma, cookies);
  const expected = new URLSearchParams(url.split('?')[1]).get('as');
  return expected === null || expected === user?.id ? user : null;
}

/** The app's own sign-in. It asks for no password: put yours here. */
export function sessionRoutes(prisma: PrismaClient): Router {
  return Router()
    .get('/session', async (req, res) => {
      const users = await prisma.user.findMany({ orderBy: { id: 'asc' } });
      res.json({ user: await signedIn(prisma, req.headers.cookie), users });
    })
    .post('/session', async (req, res) => {
      const user = await prisma.user.findUnique({ where: { id: String(req.body?.userId) } });
      if (!user) return void res.status(400).json({ error: 'There is no such user.' });
      const { id } = await prisma.session.create({ data: { id: randomUUID(), userId: user.id } });
      res.cookie(COOKIE, id, { httpOnly: true, sameSite: 'lax' }).json(user);
    })
    .delete('/session', async (req, res) => {
      await prisma.session.deleteMany({ where: { id: sessionIdIn(req.headers.cookie) } });
      res.clearCookie(COOKIE).json({});
    });
}
