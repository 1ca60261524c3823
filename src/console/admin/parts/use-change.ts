import type { UseMutationResult } from '@tanstack/react-query';
import { useEffect, useRef } from 'react';
import { useApi } from '../../session/api.js';
import { useAction } from '../../ui/use-action.js';

/** A mutation after which the admin view reads everything again: a refusal, too, means that it was out of date. */
export function useChange<Result, Input = void>(
  change: (input: Input) => Promise<Result>,
): UseMutationResult<Result, Error, Input> {
  const { cache, confirm } = useApi();
  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    return () => void (isShown.current = false);
  }, []);
  return useAction({
    async mutationFn(input: Input) {
      await confirm();
      // That may have waited for a new token, while the page was cleared. Nobody would see the change, or its secret.
      if (!isShown.current) throw new Error('The page was closed before the change was made.');
      return change(input);
    },
    onSettled: () => cache.invalidateQueries(),
  });
}
