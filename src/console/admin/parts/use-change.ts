import type { UseMutationResult } from '@tanstack/react-query';
import { useApi } from '../../session/api.js';
import { useAction } from '../../ui/use-action.js';

/** A mutation after which the admin view reads everything again: a refusal, too, means that it was out of date. */
export function useChange<Result, Input = void>(
  change: (input: Input) => Promise<Result>,
): UseMutationResult<Result, Error, Input> {
  const { cache, confirm } = useApi();
  return useAction({
    mutationFn: (input: Input) => confirm().then(() => change(input)),
    onSettled: () => cache.invalidateQueries(),
  });
}
