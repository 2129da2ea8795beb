import { useSyncExternalStore } from 'react';

export type Theme = 'light' | 'dark';

function subscribe(onChange: () => void): () => void {
  const observer = new MutationObserver(onChange);
  observer.observe(document.documentElement, { attributeFilter: ['data-theme'] });
  return () => observer.disconnect();
}

/** A script in the layout sets it before the first paint. */
export function useTheme(): Theme {
  return useSyncExternalStore(
    subscribe,
    () => document.documentElement.dataset.theme as Theme,
    () => 'light',
  );
}

/** Choosing the system's theme goes back to following the system. */
export function chooseTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
  if (matchMedia(`(prefers-color-scheme: ${theme})`).matches) localStorage.removeItem('theme');
  else localStorage.setItem('theme', theme);
}
