// What the console asks of the browser around it.

/** Long enough for the browser to take the file over. */
const KEPT_MS = 60_000;

export function saveFile(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/** Has the browser ask before the page is closed, until the function that it returns is called. */
export function warnBeforeLeaving(): () => void {
  const warn = (event: Event) => event.preventDefault();
  addEventListener('beforeunload', warn);
  return () => removeEventListener('beforeunload', warn);
}

/** When the element that has the focus is removed, the nearest focusable one that held it takes over. */
export function keepFocusIn(root: HTMLElement): void {
  let focused: HTMLElement[] = [];
  addEventListener('pointerdown', () => (focused = []), { capture: true });
  addEventListener('focusin', (event) => {
    const [target, ...around] = event.composedPath().filter((node) => node instanceof HTMLElement);
    focused = target ? [target, ...around.filter((element) => element.hasAttribute('tabindex'))] : [];
  });
  new MutationObserver(() => {
    const isGone = (element: HTMLElement) => !element.isConnected || element.matches(':disabled');
    const [last] = focused;
    const isLost =
      last && isGone(last) && [last, document.body].includes(document.activeElement as HTMLElement);
    if (isLost && document.hasFocus())
      focused.find((element) => !isGone(element))?.focus({ preventScroll: true });
  }).observe(root, { subtree: true, childList: true, attributeFilter: ['disabled'] });
}
