import type { Facts } from './facts/types.ts';
import { IncludeFinder } from './includes.ts';

export interface AuditedFile {
  path: string;
  facts: Facts;
}

/** Which files each file sees through its includes. Files go by their index. */
export class Visibility {
  readonly #finder: IncludeFinder;
  readonly #included: (number[] | undefined)[] = [];
  #includers: Map<string, number[]> | undefined;
  /** The walk in progress: later questions about the same file go on where it stopped. */
  readonly #seenIn: Int32Array;
  #walk = { id: 0, from: -1, queue: [] as number[], next: 0 };

  constructor(private files: AuditedFile[]) {
    this.#finder = new IncludeFinder(files.map(({ path }) => path));
    this.#seenIn = new Int32Array(files.length);
  }

  /** The visibility among these files. Between two revisions with the same paths, most of what was found still holds. */
  static of(files: AuditedFile[], earlier?: Visibility): Visibility {
    const hasSamePaths =
      earlier?.files.length === files.length && files.every(({ path }, index) => path === earlier.files[index]!.path);
    if (!hasSamePaths) return new Visibility(files);
    files.forEach(({ facts }, index) => {
      const known = earlier.files[index]!.facts;
      if (facts === known || facts.includes.join() === known.includes.join()) return;
      earlier.#included[index] = undefined;
      earlier.#includers = undefined;
    });
    earlier.files = files;
    earlier.#walk.from = -1;
    return earlier;
  }

  /** Whether one file includes another, at any depth. */
  sees(from: number, target: number): boolean {
    if (this.#walk.from !== from) {
      this.#walk = { id: this.#walk.id + 1, from, queue: [from], next: 0 };
      this.#seenIn[from] = this.#walk.id;
    }
    const walk = this.#walk;
    while (this.#seenIn[target] !== walk.id && walk.next < walk.queue.length) {
      for (const included of this.#includedBy(walk.queue[walk.next++]!)) {
        if (this.#seenIn[included] === walk.id) continue;
        this.#seenIn[included] = walk.id;
        walk.queue.push(included);
      }
    }
    return this.#seenIn[target] === walk.id;
  }

  /** The first few files that include this one directly. */
  includersOf(file: number, limit: number): number[] {
    const { path } = this.files[file]!;
    const includers: number[] = [];
    if (!path.endsWith('.h')) return includers;
    const name = path.slice(path.lastIndexOf('/') + 1);
    for (const index of this.#byIncludedName().get(name) ?? []) {
      const from = this.files[index]!;
      const includesIt = from.facts.includes.some(
        (include) => include.endsWith(name) && this.#finder.find(from.path, include) === file,
      );
      if (includesIt && includers.push(index) >= limit) break;
    }
    return includers;
  }

  #byIncludedName(): Map<string, number[]> {
    if (!this.#includers) {
      const byName = (this.#includers = new Map<string, number[]>());
      this.files.forEach(({ facts }, index) => {
        for (const include of facts.includes) {
          const name = include.slice(Math.max(include.lastIndexOf('/'), 0) + 1);
          if (!byName.get(name)?.push(index)) byName.set(name, [index]);
        }
      });
    }
    return this.#includers;
  }

  #includedBy(file: number): number[] {
    const { path, facts } = this.files[file]!;
    return (this.#included[file] ??= facts.includes.flatMap((include) => this.#finder.find(path, include) ?? []));
  }
}
