import { posix } from 'node:path';

/** The files under one `include` directory, by their path in it. */
type Headers = Map<string, number>;

function sharedFolders(one: string, other: string): number {
  let count = 0;
  for (let at = 0; at < one.length && one[at] === other[at]; at++) if (one[at] === '/') count++;
  return count;
}

/** Which file an `#include` means, told from the tree's layout alone, since no build is at hand. */
export class IncludeFinder {
  readonly #indexes: Map<string, number>;
  readonly #byName = new Map<string, string[]>();
  /** By the folder that holds the `include` directory. */
  readonly #headers = new Map<string, Headers>();
  readonly #includePaths = new Map<string, Headers[]>();

  constructor(paths: string[]) {
    this.#indexes = new Map(paths.map((path, index) => [path, index]));
    for (const path of paths) {
      const name = path.slice(path.lastIndexOf('/') + 1);
      if (!this.#byName.get(name)?.push(path)) this.#byName.set(name, [path]);
      const at = `/${path}`.lastIndexOf('/include/');
      if (at < 0) continue;
      const folder = path.slice(0, at);
      if (!this.#headers.has(folder)) this.#headers.set(folder, new Map());
      this.#headers.get(folder)!.set(path.slice(at + 'include/'.length), this.#indexes.get(path)!);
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

  #onIncludePath(folder: string, name: string): number | undefined {
    for (const headers of this.#includePath(folder)) {
      const found = headers.get(name) ?? headers.get(`uapi/${name}`);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  /** The `include` directories of a folder and of each one above it, such as `arch/x86/include`, nearest first. */
  #includePath(folder: string): Headers[] {
    if (!this.#includePaths.has(folder)) {
      const own = this.#headers.get(folder);
      const above = folder ? this.#includePath(folder.slice(0, folder.lastIndexOf('/', folder.length - 2) + 1)) : [];
      this.#includePaths.set(folder, own ? [own, ...above] : above);
    }
    return this.#includePaths.get(folder)!;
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
