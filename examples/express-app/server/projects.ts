import { Router, type ErrorRequestHandler } from 'express';
import { Prisma, type PrismaClient, type User } from './generated/client.js';
import { userOf } from './sessions.js';

/** The event is logged if and only if `tx` commits. */
async function audit(tx: Prisma.TransactionClient, user: User, fields: object): Promise<void> {
  const event = { ...fields, actor: user.id, tenant_id: user.tenant, timestamp: new Date() };
  await tx.$executeRaw`SELECT auditql.enqueue('default', ${JSON.stringify(event)}::jsonb)`;
}

export function projectRoutes(prisma: PrismaClient): Router {
  return Router()
    .use(async (req, res, next) => {
      res.locals.user = await userOf(prisma, req.headers.cookie, req.url);
      if (!res.locals.user) return void res.status(401).json({ error: 'Sign in first.' });
      next();
    })
    .get('/', async (_req, res) => {
      const { tenant }: User = res.locals.user;
      res.json(await prisma.project.findMany({ where: { tenant }, orderBy: { id: 'asc' } }));
    })
    .post('/', async (req, res) => {
      const user: User = res.locals.user;
      const name = String(req.body?.name ?? '').trim();
      if (!name) return void res.status(400).json({ error: 'A project needs a name.' });
      const project = await prisma.$transaction(async (tx) => {
        await audit(tx, user, { action: 'project.create', message: `Created ${name}`, new: { name } });
        // A name that is taken fails here, and takes the event with it.
        return tx.project.create({ data: { name, tenant: user.tenant } });
      });
      res.json(project);
    })
    .delete('/:id', async (req, res) => {
      const user: User = res.locals.user;
      await prisma.$transaction(async (tx) => {
        const old = await tx.project.delete({ where: { id: Number(req.params.id), tenant: user.tenant } });
        await audit(tx, user, { action: 'project.delete', message: `Deleted ${old.name}`, old });
      });
      res.json({});
    })
    .use(explainRefusal);
}

const explainRefusal: ErrorRequestHandler = (error, _req, res, next) => {
  const code = error instanceof Prisma.PrismaClientKnownRequestError && error.code;
  if (code === 'P2002') res.status(409).json({ error: 'There is already a project of that name.' });
  else if (code === 'P2025') res.status(404).json({ error: 'There is no such project.' });
  else next(error);
};
