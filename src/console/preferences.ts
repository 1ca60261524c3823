import { hostOptions } from './embed/appearance.js';
import { createSignal, type Signal } from './signal.js';
import { browserStorage } from './storage.js';

export type Zone = 'local' | 'utc';

/** The first choice is the default. The page's address may name another, as an app that embeds it does. */
function preference<T extends string>(name: string, choices: readonly [T, ...T[]]): Signal<T> {
  const wanted = new URLSearchParams(location.search).get(name) ?? browserStorage.get(name);
  const signal = createSignal(choices.find((choice) => choice === wanted) ?? choices[0]);
  return {
    ...signal,
    set(value) {
      browserStorage.set(name, value);
      signal.set(value);
    },
  };
}

function mediaQuery(query: string): Signal<boolean> {
  const media = matchMedia(query);
  const signal = createSignal(media.matches);
  media.addEventListener('change', () => signal.set(media.matches));
  return signal;
}

export const zone = preference<Zone>('zone', ['local', 'utc']);
export const theme = preference('theme', ['system', 'light', 'dark']);

/** The style sheets use the same widths. */
export const onPhone = mediaQuery('(max-width: 700px)');
export const hasSidebar = mediaQuery('(min-width: 1200px)');

const systemIsDark = mediaQuery('(prefers-color-scheme: dark)');

export function useColorScheme(): 'light' | 'dark' {
  const [own, dark] = [theme.use(), systemIsDark.use()];
  const chosen = hostOptions.use().theme ?? own;
  if (chosen !== 'system') return chosen;
  return dark ? 'dark' : 'light';
}
