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

/** The object folders of a repository and of those it borrows from. One that this misses costs only time. */
export function objectFolders(gitDir: string): string[] {
  // A linked work tree keeps what it shares in the folder that `commondir` names.
  const folders = new Set([resolve(gitDir, linesOf(join(gitDir, 'commondir'))[0] ?? '', 'objects')]);
  for (const folder of folders) {
    for (const other of linesOf(join(folder, 'info/alternates'))) {
      if (folders.size < MAX_FOLDERS) folders.add(resolve(folder, other));
    }
  }
  return [...folders];
}

/** The largest packs in these folders, largest first, as paths without an ending. */
export function findPacks(folders: string[]): string[] {
  const packs = folders.flatMap((folder) =>
    orNothing(() => readdirSync(join(folder, 'pack')))
      .filter((name) => name.endsWith('.idx'))
      .map((name) => join(folder, 'pack', name.slice(0, -'.idx'.length)))
      .flatMap((stem) => orNothing(() => [{ stem, size: statSync(`${stem}.pack`).size }])),
  );
  packs.sort((one, other) => other.size - one.size);
  return packs.slice(0, MAX_PACKS).map(({ stem }) => stem);
}
