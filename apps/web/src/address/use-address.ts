import { useSearchParams } from 'next/navigation';
import { useMemo } from 'react';
import { fromSearch, toSearch, type PageParameters, type Parameters } from './parameters.ts';

/**
 * Changes some of the page's parameters, and goes back to the first page of rows unless `offset` is among them.
 * @param replace Leaves no step for Back, as for each letter of a search.
 */
function change(changes: Parameters, { replace = false } = {}): void {
  const current = fromSearch(new URLSearchParams(location.search));
  const url = location.pathname + toSearch({ ...current, offset: null, ...changes });
  history[replace ? 'replaceState' : 'pushState'](null, '', url);
}

export function useAddress(): { parameters: PageParameters; change: typeof change } {
  const search = useSearchParams();
  return useMemo(() => ({ parameters: fromSearch(search), change }), [search]);
}
