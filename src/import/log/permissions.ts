import { AuditError, quote } from '../../errors.js';
import type { Plan } from '../plan/plan.js';
import type { Target } from './target.js';

export function isAdmin({ viewer }: Target): boolean {
  return viewer.scopes.includes('ADMIN');
}

export function mayRead(target: Target): boolean {
  return isAdmin(target) || target.viewer.scopes.includes('READ');
}

export function requireScopes(target: Target, plan: Plan, ownTimes: boolean): void {
  const { name, log, viewer } = target;
  if (isAdmin(target)) return;
  const refusal = (message: string): Error => new AuditError('FORBIDDEN', message);
  if (!viewer.scopes.includes('WRITE'))
    throw refusal('Importing needs the WRITE scope, which the credential lacks.');
  if (!log)
    throw refusal(`There is no log ${quote(name)} that this credential may use, and making one needs ADMIN.`);
  if (plan.lacking.length > 0)
    throw refusal(`Adding the field ${quote(plan.lacking[0]!.field.name)} needs ADMIN.`);
  if (ownTimes) throw refusal("Keeping the events' own times needs ADMIN. Use such a key, or --receive-now.");
}
