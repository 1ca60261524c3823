import { useSyncExternalStore } from 'react';

/** A value that lives outside React, and renders the components that use it when it changes. */
export interface Signal<T> {
  get(): T;
  set(value: T): void;
  use(): T;
}

export function createSignal<T>(initial: T): Signal<T> {
  let value = initial;
  const listeners = new Set<() => void>();
  const get = () => value;
  const subscribe = (listener: () => void) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  return {
    get,
    set(next) {
      value = next;
      listeners.forEach((listener) => listener());
    },
    use: function useSignal() {
      return useSyncExternalStore(subscribe, get);
    },
  };
}
