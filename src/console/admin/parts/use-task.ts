import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import { useEffect, useRef } from 'react';

export type Task<Result, Input> = UseMutationResult<Result, Error, Input> & { readonly stop: () => void };

/** Long work in the page. Starting it again, or leaving the page, stops it. */
export function useTask<Result, Input>(
  work: (input: Input, signal: AbortSignal) => Promise<Result>,
): Task<Result, Input> {
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);
  const mutation = useMutation({
    mutationFn(input: Input) {
      running.current?.abort();
      running.current = new AbortController();
      return work(input, running.current.signal);
    },
  });
  return {
    ...mutation,
    stop() {
      running.current?.abort();
      mutation.reset();
    },
  };
}
