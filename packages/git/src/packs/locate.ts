import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Git itself repacks when there are more than 50. */
const MAX_PACKS = 64;
const MAX_FOLDERS = 16;

function orNothing<Item>(read: () => Item[]): Item[] {
  try {
    return read();
  } catch {
    return [];
  }
}

function linesOf(file: string): string[] {
  return orNothing(() => readFileSync(file, 'utf8').split('\n').filter(Boolean));
}

/**
 * The largest packs of a repository and of those it borrows from, largest first, as paths without an ending.
 * A pack that this misses costs only time, since git is asked for what is not found.
 */
export function findPacks(gitDir: string): string[] {
  // A linked work tree keeps what it shares in the folder that `commondir` names.
  const folders = new Set([resolve(gitDir, linesOf(join(gitDir, 'commondir'))[0] ?? '', 'objects')]);
  const packs: { stem: string; size: number }[] = [];
  for (const folder of folders) {
    for (const other of linesOf(join(folder, 'info/alternates'))) {
      if (folders.size < MAX_FOLDERS) folders.add(resolve(folder, other));
    }
    for (const name of orNothing(() => readdirSync(join(folder, 'pack'))).filter((name) => name.endsWith('.idx'))) {
      const stem = join(folder, 'pack', name.slice(0, -'.idx'.length));
      packs.push(...orNothing(() => [{ stem, size: statSync(`${stem}.pack`).size }]));
    }
  }
  packs.sort((one, other) => other.size - one.size);
  return packs.slice(0, MAX_PACKS).map(({ stem }) => stem);
}
