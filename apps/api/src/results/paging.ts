import { PAGE_SIZE } from './schemas/fields.ts';

interface Paging {
  offset?: number;
  limit?: number;
}

export function windowOf({ offset = 0, limit = PAGE_SIZE }: Paging): Required<Paging> {
  return { offset, limit };
}

export function pageOf<Item>(all: readonly Item[], paging: Paging): { items: Item[]; total: number } {
  const { offset, limit } = windowOf(paging);
  return { items: all.slice(offset, offset + limit), total: all.length };
}

export function* batchesOf<Item>(all: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < all.length; start += size) yield all.slice(start, start + size);
}
