import { useMemo } from 'react';
import { useChosenNames } from '../search/chosen-names.js';
import { type Attribute, attributesNamed, canBeFacet, namesIn } from '../search/paths.js';
import type { Log } from '../session/logs.js';

/** The fields and paths that the reader has made facets. They come first, and open. */
export function usePinned(log: Log): Attribute[] {
  const listed = useChosenNames('facets', log);
  return useMemo(() => attributesNamed(namesIn(listed), log.fields).filter(canBeFacet), [log, listed]);
}
