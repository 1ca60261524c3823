import { tenantIn } from '../../query/tenant.js';
import { useShows } from '../embed/appearance.js';
import { may, useApi } from '../session/api.js';

export type Section = 'logs' | 'tenants' | 'keys' | 'forwarders' | 'import';

/** The parts of the admin view that this caller may use. */
export function useSections(): Section[] {
  const { viewer } = useApi();
  const shows = useShows();
  if (!shows('admin')) return [];
  if (may(viewer, 'ADMIN')) return ['logs', 'tenants', 'keys', 'forwarders', 'import'];
  return may(viewer, 'FORWARD') && may(viewer, 'READ') ? ['forwarders'] : [];
}

/** The tenant whose trail this caller may verify as their own. They must see all of its events, and no others. */
export function useOwnTenant(): string | undefined {
  const { viewer } = useApi();
  const isWhole = useShows()('trail') && may(viewer, 'READ') && Object.keys(viewer.restriction).length === 1;
  return isWhole ? tenantIn(viewer.restriction) : undefined;
}
