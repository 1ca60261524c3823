/** Browser storage that may be blocked or full, as it often is in a frame. Values then last for this page. */
export interface Storage {
  get(key: string): string | null;
  set(key: string, value: string | null): void;
}

function guarded(open: () => globalThis.Storage): Storage {
  const unsaved = new Map<string, string | null>();
  return {
    get(key) {
      if (unsaved.has(key)) return unsaved.get(key) ?? null;
      try {
        return open().getItem(`auditql.${key}`);
      } catch {
        return null;
      }
    },
    set(key, value) {
      try {
        if (value === null) open().removeItem(`auditql.${key}`);
        else open().setItem(`auditql.${key}`, value);
      } catch {
        unsaved.set(key, value);
      }
    },
  };
}

export const browserStorage = guarded(() => localStorage);
export const tabStorage = guarded(() => sessionStorage);
