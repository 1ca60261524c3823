import { useMutation, type UseMutationOptions, type UseMutationResult } from '@tanstack/react-query';
import { useRef } from 'react';

/** A mutation that does not start again while it runs. `isPending` comes a moment too late to stop a double click. */
export function useAction<Result, Input = void>(
  options: UseMutationOptions<Result, Error, Input>,
): UseMutationResult<Result, Error, Input> {
  const running = useRef(false);
  const mutation = useMutation(options);
  function mutate(input: Input): void {
    if (running.current) return;
    running.current = true;
    const finish = () => (running.current = false);
    // The error is in the mutation's state.
    mutation.mutateAsync(input).then(finish, finish);
  }
  return { ...mutation, mutate } as typeof mutation;
}
