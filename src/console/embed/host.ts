export const embedded = window.parent !== window;

/** No message holds a credential, and `frame-ancestors` has already settled who the parent can be. */
export function tellHost(type: string, data: object = {}): void {
  if (embedded) window.parent.postMessage({ type: `auditql:${type}`, ...data }, '*');
}

export function onHostMessage(type: string, handle: (data: Record<string, unknown>) => void): void {
  addEventListener('message', ({ source, data }: MessageEvent<Record<string, unknown> | null>) => {
    if (embedded && source === window.parent && data?.type === `auditql:${type}`) handle(data);
  });
}
