import type { MemberFact, StructFact } from './facts/types.ts';
import { insertInOrder, succession, type AuditedFile, type Succession } from './succession.ts';
import { Visibility } from './visibility.ts';

export interface Definition {
  file: number;
  struct: StructFact;
}

export interface Field extends Definition {
  member: MemberFact;
}

export type Meaning = Definition | { file: number; type: string; pointers: number };

/** A header that relies on its includers is read as the first few of them see it. */
const MAX_INCLUDERS = 8;
/** With more changed files than this, starting afresh is quicker. */
const MAX_CHANGES = 500;

/** What the name of a struct or a typedef means in each file. What is ambiguous has no meaning. */
export class Names {
  /** By file. */
  definitions: Definition[][] = [];
  readonly #visibility: Visibility;
  /** Each list is in the order of the files. */
  readonly #meanings = new Map<string, Meaning[]>();
  /** By name, then by the file that asked. */
  readonly #chosen = new Map<string, Map<number, Meaning | null>>();

  private constructor(private files: AuditedFile[]) {
    this.#visibility = new Visibility(files);
    for (let file = 0; file < files.length; file++) this.#add(file);
  }

  /** Between two revisions, most of what was found still holds. The earlier one is used up. */
  static of(files: AuditedFile[], earlier?: Names): Names {
    const step = earlier && succession(earlier.files, files);
    if (!step || step.changes.length > MAX_CHANGES) return new Names(files);
    earlier.#update(step);
    return earlier;
  }

  meaningIn(file: number, name: string): Meaning | null {
    const all = this.#meanings.get(name);
    if (!all) return null;
    let chosen = this.#chosen.get(name);
    if (!chosen) this.#chosen.set(name, (chosen = new Map<number, Meaning | null>()));
    if (!chosen.has(file)) chosen.set(file, this.#choose(file, all));
    return chosen.get(file)!;
  }

  #update(step: Succession): void {
    const { after, later, changes, hasSamePaths } = step;
    for (const { before } of changes) if (before >= 0) this.#remove(before);
    if (!hasSamePaths) {
      const { definitions } = this;
      this.definitions = new Array<Definition[]>(after.length);
      definitions.forEach((own, file) => later[file]! >= 0 && (this.definitions[later[file]!] = own));
      for (const all of this.#meanings.values()) for (const meaning of all) meaning.file = later[meaning.file]!;
    }
    this.files = after;
    for (const change of changes) if (change.after >= 0) this.#add(change.after);
    const affected = this.#visibility.update(step);
    if (!affected) return this.#chosen.clear();
    if (affected.size === 0 && hasSamePaths) return;
    for (const [name, chosen] of this.#chosen) {
      const kept = new Map<number, Meaning | null>();
      for (const [file, meaning] of chosen)
        if (later[file]! >= 0 && !affected.has(later[file]!)) kept.set(later[file]!, meaning);
      this.#chosen.set(name, kept);
    }
  }

  #add(file: number): void {
    const { structs, aliases } = this.files[file]!.facts;
    const add = (name: string, meaning: Meaning): void => {
      const all = this.#meanings.get(name);
      if (all) insertInOrder(all, meaning, (other) => other.file > file);
      else this.#meanings.set(name, [meaning]);
      this.#chosen.delete(name);
    };
    this.definitions[file] = structs.map((struct) => ({ file, struct }));
    for (const definition of this.definitions[file]) add(definition.struct.type, definition);
    for (const [name, type, pointers] of aliases) add(name, { file, type, pointers });
  }

  #remove(file: number): void {
    const { structs, aliases } = this.files[file]!.facts;
    for (const name of new Set([...structs.map(({ type }) => type), ...aliases.map(([alias]) => alias)])) {
      const others = this.#meanings.get(name)!.filter((meaning) => meaning.file !== file);
      if (others.length > 0) this.#meanings.set(name, others);
      else this.#meanings.delete(name);
      this.#chosen.delete(name);
    }
  }

  #choose(file: number, all: Meaning[]): Meaning | null {
    const seenFrom = (from: number): Meaning[] => all.filter((meaning) => this.#visibility.sees(from, meaning.file));
    let found = all.filter((meaning) => meaning.file === file);
    if (found.length === 0) found = seenFrom(file);
    if (found.length === 0) found = this.#visibility.includersOf(file, MAX_INCLUDERS).flatMap(seenFrom);
    const [first] = found;
    // A typedef may be repeated.
    const isSame = (other: Meaning): boolean =>
      other === first ||
      ('type' in other && 'type' in first! && other.type === first.type && other.pointers === first.pointers);
    return first && found.every(isSame) ? first : null;
  }
}
