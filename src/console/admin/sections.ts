import { useShows } from '../embed/appearance.js';
import { may, useApi } from '../session/api.js';

export type Section = 'logs' | 'keys' | 'forwarders' | 'import';

/** The parts of the admin view that this caller may use. */
export function useSections(): Section[] {
  const { viewer } = useApi();
  const shows = useShows();
  if (!shows('admin')) return [];
  if (may(viewer, 'ADMIN')) return ['logs', 'keys', 'forwarders', 'import'];
  return may(viewer, 'FORWARD') && may(viewer, 'READ') ? ['forwarders'] : [];
}
