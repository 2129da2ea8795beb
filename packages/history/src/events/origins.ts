// Finds the commit inside a merged branch that made a change, by following the site back through its parents.
import type { Change, Commit } from '@treewide/git';
import type { Analyses } from '../analyses.ts';
import { isOpen, readTransition, type Transition, type Turn } from './transition.ts';
import { blobsIn, changesRead, type Entry } from './versions.ts';

/** The difference between a commit and one of its parents. Sites are matched only in the files asked about. */
class Edge {
  readonly #transitions = new Map<string | null, Promise<Transition>>();
  readonly changes: Map<string, Change>;

  constructor(
    private readonly analyses: Analyses,
    changes: Change[],
  ) {
    this.changes = new Map(changes.map((change) => [change.path, change]));
  }

  /** Within one file, or across all with null. */
  transition(path: string | null): Promise<Transition> {
    if (this.changes.size === 1) path = null;
    if (!this.#transitions.has(path)) {
      const changes = path === null ? [...this.changes.values()] : [this.changes.get(path)!];
      this.#transitions.set(path, readTransition(this.analyses, changes));
    }
    return this.#transitions.get(path)!;
  }
}

/**
 * What a parent tells about a change: that it was made after it (`later`), or that the parent has it already, and by
 * what mark to go on looking from there.
 */
type Look<Mark> = (edge: Edge, mark: Mark, acrossFiles: boolean) => Promise<Mark | 'later'>;

const byId = new WeakMap<Transition, Map<string, Entry>>();

function entryAfter(transition: Transition, id: string): Entry {
  if (!byId.has(transition)) {
    const entries = transition.files.flatMap(({ after }) => after?.entries ?? []);
    byId.set(transition, new Map(entries.map((entry) => [entry.site.id, entry])));
  }
  return byId.get(transition)!.get(id)!;
}

/** Follows a site that still exists. */
const lookForSite: Look<Entry> = async (edge, entry, acrossFiles) => {
  const { path, id } = entry.site;
  if (!edge.changes.has(path)) return entry;
  const earlierIn = (transition: Transition): Entry | undefined => transition.earlier.get(entryAfter(transition, id));
  const earlier =
    earlierIn(await edge.transition(path)) ?? (acrossFiles ? earlierIn(await edge.transition(null)) : null);
  return earlier && isOpen(earlier) === isOpen(entry) ? earlier : 'later';
};

function isSameSite(one: Entry, other: Entry): boolean {
  const fields = ['cleanup', 'scope', 'snippet'] as const;
  return one.anchor === other.anchor && fields.every((field) => one.site[field] === other.site[field]);
}

/** A mainline merge and the commits that it brings in. */
export class MergedBranch {
  readonly #edges = new Map<string, Promise<Edge>>();
  /** Removals that already explain an event, so that twins removed by two commits get one each. */
  readonly #claimed = new Set<Entry>();

  /** @param shallow Commits whose parents are cut off, so that what they changed can't be known. */
  constructor(
    private readonly analyses: Analyses,
    private readonly merge: Commit,
    private readonly commits: Map<string, Commit>,
    private readonly shallow: Set<string>,
  ) {}

  async originsOf(turns: Turn[]): Promise<Commit[]> {
    if (turns.length > 0)
      await this.#readAhead(new Set(turns.map(({ before, after }) => (after ?? before)!.site.path)));
    const origins: Commit[] = [];
    for (const { before, after } of turns) {
      const origin = after ? (await this.#search(after, lookForSite)).origin : await this.#searchRemoval(before!);
      origins.push(origin);
    }
    return origins;
  }

  /** Asks git and the threads for the likely work at once; the search would ask for it piece by piece. */
  async #readAhead(paths: Set<string>): Promise<void> {
    const patches = [...this.commits.values()].filter(({ parents }) => parents.length === 1);
    const edges = await Promise.all(patches.map((patch) => this.#edge(patch.parents[0]!, patch)));
    const changes = edges.flatMap((edge) => [...edge.changes.values()].filter(({ path }) => paths.has(path)));
    await this.analyses.of(blobsIn(changes));
  }

  #edge(parent: string | null, commit: Commit): Promise<Edge> {
    const key = `${parent} ${commit.id}`;
    if (!this.#edges.has(key)) {
      const { analyses } = this;
      this.#edges.set(
        key,
        changesRead(analyses, parent, commit.id).then((changes) => new Edge(analyses, changes)),
      );
    }
    return this.#edges.get(key)!;
  }

  /**
   * Searches depth first for a commit that has the change while none of its parents do. If there is none, `found` is
   * false, and the origin is the innermost merge that has the change while one parent doesn't.
   */
  async #search<Mark>(start: Mark, look: Look<Mark>): Promise<{ origin: Commit; found: boolean }> {
    const visited = new Set<string>();
    // The first parent of the mainline's merge is where the event was seen from.
    const stack = [{ commit: this.merge, mark: start, next: 1, inherited: false }];
    let innermost = { commit: this.merge, depth: 1 };
    for (let frame = stack.at(-1); frame; frame = stack.at(-1)) {
      const { commit } = frame;
      if (frame.next >= Math.max(commit.parents.length, 1)) {
        if (!frame.inherited) return { origin: commit, found: true };
        stack.pop();
        continue;
      }
      const parent = commit.parents[frame.next++] ?? null;
      // A nested merge differs from its first parent by a whole branch, which the next parent explains more cheaply.
      const acrossFiles = frame.next >= commit.parents.length;
      const mark = await look(await this.#edge(parent, commit), frame.mark, acrossFiles);
      if (mark === 'later') {
        if (stack.length > innermost.depth) innermost = { commit, depth: stack.length };
        continue;
      }
      frame.inherited = true;
      const inBranch = parent && !visited.has(parent) && !this.shallow.has(parent) && this.commits.get(parent);
      if (!inBranch) continue;
      visited.add(inBranch.id);
      stack.push({ commit: inBranch, mark, next: 0, inherited: false });
    }
    return { origin: innermost.commit, found: false };
  }

  /** A site that is gone can't be followed back, so this looks for the commit in which one like it went. */
  async #searchRemoval(original: Entry): Promise<Commit> {
    // The branch may have moved or edited the site before removing it; then its later self is looked for in turn.
    const selves = [original];
    let fallback = this.merge;
    for (const wanted of selves) {
      let removal: Entry | undefined;
      const { origin, found } = await this.#search([wanted.site.path], async (edge, paths, acrossFiles) => {
        for (const path of paths.filter((candidate) => edge.changes.get(candidate)?.before)) {
          const isWanted = (entry: Entry): boolean =>
            entry.site.path === path && isOpen(entry) && isSameSite(entry, wanted) && !this.#claimed.has(entry);
          let transition = await edge.transition(path);
          if (acrossFiles && transition.gone.some(isWanted)) transition = await edge.transition(null);
          removal = transition.turns.find(({ before }) => before && isWanted(before))?.before ?? undefined;
          if (removal) return 'later';
          for (const [after, before] of transition.earlier) {
            const isKnown = (self: Entry): boolean => self.site.path === after.site.path && isSameSite(self, after);
            if (isWanted(before) && !selves.some(isKnown)) selves.push(after);
          }
        }
        // Where the file is new, the parent may know it under a name that has since gone.
        if (!paths.some((path) => edge.changes.get(path)?.before === null)) return paths;
        return [
          ...new Set([...paths, ...[...edge.changes.values()].filter(({ after }) => !after).map(({ path }) => path)]),
        ];
      });
      if (found) {
        if (removal) this.#claimed.add(removal);
        return origin;
      }
      if (origin !== this.merge) fallback = origin;
    }
    return fallback;
  }
}
