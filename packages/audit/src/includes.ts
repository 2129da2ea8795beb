import { posix } from 'node:path';

function sharedFolders(one: string, other: string): number {
  let count = 0;
  for (let at = 0; at < one.length && one[at] === other[at]; at++) if (one[at] === '/') count++;
  return count;
}

/** Which file an `#include` means, told from the tree's layout alone, since no build is at hand. */
export class IncludeFinder {
  readonly #indexes: Map<string, number>;
  readonly #byName = new Map<string, string[]>();

  constructor(paths: string[]) {
    this.#indexes = new Map(paths.map((path, index) => [path, index]));
    for (const path of paths) {
      const name = path.slice(path.lastIndexOf('/') + 1);
      if (!this.#byName.get(name)?.push(path)) this.#byName.set(name, [path]);
    }
  }

  /**
   * The included file's index, if there is one clear choice.
   * @param include The name with its opening `<` or `"`.
   */
  find(from: string, include: string): number | undefined {
    const name = include.slice(1);
    const folder = from.slice(0, from.lastIndexOf('/') + 1);
    const beside = (): number | undefined =>
      this.#indexes.get(name.includes('./') ? posix.normalize(folder + name) : folder + name);
    return (
      (include[0] === '"' ? beside() : undefined) ?? this.#onIncludePath(folder, name) ?? this.#nearest(from, name)
    );
  }

  /** The `include` directories of the file's own and each higher folder, as in `arch/x86/include`. */
  #onIncludePath(folder: string, name: string): number | undefined {
    for (let end = folder.length; ; end = folder.lastIndexOf('/', end - 2) + 1) {
      const base = `${folder.slice(0, end)}include/`;
      const found = this.#indexes.get(base + name) ?? this.#indexes.get(`${base}uapi/${name}`);
      if (found !== undefined || end <= 1) return found;
    }
  }

  /** Drivers add their own folders to the include path, so the match that lies closest is taken. */
  #nearest(from: string, written: string): number | undefined {
    const name = written.replace(/^(\.\.?\/)+/, '');
    const matches = (this.#byName.get(name.slice(name.lastIndexOf('/') + 1)) ?? []).filter(
      (path) => path !== from && (path === name || path.endsWith(`/${name}`)),
    );
    const depths = matches.map((path) => sharedFolders(from, path));
    const deepest = Math.max(...depths);
    return depths.indexOf(deepest) === depths.lastIndexOf(deepest)
      ? this.#indexes.get(matches[depths.indexOf(deepest)] ?? '')
      : undefined;
  }
}
