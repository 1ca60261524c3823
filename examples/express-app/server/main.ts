import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { createGateway, type Identity } from 'auditql';
import express from 'express';
import { openDatabase } from './db.js';
import { projectRoutes } from './projects.js';
import { sessionRoutes, userOf } from './sessions.js';

const GRANT_SECONDS = Number(process.env.GRANT_SECONDS ?? 60);

/** An admin sees the events of their tenant, and a member their own. */
async function authenticate(request: Request): Promise<Identity | undefined> {
  const user = await userOf(prisma, request.headers.get('cookie'), request.url);
  if (!user) return undefined;
  return {
    subject: user.id,
    scopes: ['READ'],
    restriction: user.isAdmin ? { tenant_id: user.tenant } : { tenant_id: user.tenant, actor: user.id },
    // A socket is checked when it opens. This bounds how long it outlives a sign-out or a change of role.
    expiresAt: Date.now() + GRANT_SECONDS * 1000,
  };
}

// With no DATABASE_URL, the gateway runs a PostgreSQL of its own, and the app shares it.
const gateway = await createGateway({ basePath: '/audit', authenticate, logLevel: 'warn' });
const prisma = await openDatabase(gateway.databaseUrl);

const server = express()
  .use('/audit', gateway.handle)
  .use('/api', express.json(), sessionRoutes(prisma))
  .use('/api/projects', projectRoutes(prisma))
  .use(express.static(join(import.meta.dirname, '../page/dist')))
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
    if (error) return void stop(error);
    console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  })
  .on('upgrade', gateway.upgrade);

async function stop(error?: Error): Promise<void> {
  if (error) console.error(`${error.message}. Set PORT to use another.`);
  server.close();
  await prisma.$disconnect();
  await gateway.close();
  process.exit(error ? 1 : 0);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => void stop());
