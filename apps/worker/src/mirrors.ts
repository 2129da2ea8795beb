import { existsSync } from 'node:fs';
import { readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isUrl, mirrorPath } from '@treewide/git';

/** The command line keeps its mirrors in the same folder, so the service marks those that it may delete. */
const MARK = 'treewide-tracked';

export function mirrorsIn(data: string): string {
  return join(data, 'mirrors');
}

export async function markMirror(data: string, url: string): Promise<void> {
  await writeFile(join(mirrorPath(url, mirrorsIn(data)), MARK), '');
}

/** Deletes the mirrors of repositories that are no longer tracked. */
export async function pruneMirrors(data: string, urls: string[]): Promise<void> {
  const mirrors = mirrorsIn(data);
  const used = new Set(urls.filter(isUrl).map((url) => mirrorPath(url, mirrors)));
  for (const name of await readdir(mirrors).catch(() => [])) {
    const mirror = join(mirrors, name);
    if (used.has(mirror) || !existsSync(join(mirror, MARK))) continue;
    // A half-deleted folder must not be taken for a mirror.
    const doomed = join(mirrors, 'deleted');
    if (mirror !== doomed) await rm(doomed, { recursive: true, force: true }).then(() => rename(mirror, doomed));
    await rm(doomed, { recursive: true, force: true });
  }
}
