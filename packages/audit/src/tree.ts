import type { Facts, MemberFact, Reference, StructFact } from './facts/types.ts';
import type { AuditedFile, Visibility } from './visibility.ts';

export interface Definition {
  file: number;
  struct: StructFact;
}

export interface Field extends Definition {
  member: MemberFact;
}

/** A struct, with the levels of pointer or array that lead to it. */
export interface Resolved {
  definition: Definition;
  levels: number;
}

type Meaning = Definition | { file: number; type: string; pointers: number };

const MAX_TYPEDEF_DEPTH = 8;
/** A header that relies on its includers is read as the first few of them see it. */
const MAX_INCLUDERS = 8;

/** All files' facts, with names resolved the way that a compiler would see them. What is ambiguous has no meaning. */
export class Tree {
  readonly definitions: Definition[] = [];
  readonly #firstDefinitions: number[] = [];
  readonly #meanings = new Map<string, Meaning[]>();
  readonly #resolved = new Map<string, Meaning | null>();
  readonly #aliases: Facts['aliases'];
  readonly #visibility: Visibility;

  constructor(
    readonly files: AuditedFile[],
    visibility: Visibility,
  ) {
    this.#visibility = visibility;
    this.#aliases = files.flatMap(({ facts }) => facts.aliases);
    const add = (name: string, meaning: Meaning): void => {
      if (!this.#meanings.get(name)?.push(meaning)) this.#meanings.set(name, [meaning]);
    };
    files.forEach(({ facts }, file) => {
      this.#firstDefinitions.push(this.definitions.length);
      for (const struct of facts.structs) {
        const definition = { file, struct };
        this.definitions.push(definition);
        add(struct.type, definition);
      }
      for (const [name, type, pointers] of facts.aliases) add(name, { file, type, pointers });
    });
  }

  definitionsIn(file: number): Definition[] {
    return this.definitions.slice(this.#firstDefinitions[file], this.#firstDefinitions[file + 1]);
  }

  pathOf({ file }: { file: number }): string {
    return this.files[file]!.path;
  }

  /** Every name that may stand for one of these structs somewhere. Checks use it to resolve only what can matter. */
  namesFor(definitions: Iterable<Definition>): Set<string> {
    const names = new Set([...definitions].map(({ struct }) => struct.type));
    for (let size = -1; size < names.size;) {
      size = names.size;
      for (const [name, type] of this.#aliases) if (names.has(type)) names.add(name);
    }
    return names;
  }

  /** @param files Where the name is written, and then the files from which that one was reached. */
  struct(files: number[], name: string, depth: number = 0): Resolved | null {
    let meaning: Meaning | null = null;
    for (const file of files) meaning ??= this.#meaningIn(file, name);
    if (!meaning || depth > MAX_TYPEDEF_DEPTH) return null;
    if ('struct' in meaning) return { definition: meaning, levels: 0 };
    const named = this.struct([meaning.file, ...files], meaning.type, depth + 1);
    return named && { ...named, levels: named.levels + meaning.pointers };
  }

  /** The struct that a member holds by value. */
  embedded({ file }: Definition, member: MemberFact): Definition | undefined {
    const resolved = member.pointers === 0 ? this.struct([file], member.type) : null;
    return resolved?.levels === 0 ? resolved.definition : undefined;
  }

  /** The member that a path such as `header.data` leads to, and those on the way. */
  fields(file: number, start: Definition | undefined, path: string): Field[] | null {
    const fields: Field[] = [];
    let owner = start;
    for (const name of path.replace(/\[[^\]]*\]/g, '').split('.')) {
      const previous = fields.at(-1);
      if (previous) owner = this.struct([previous.file, file], previous.member.type)?.definition;
      const named = owner?.struct.members.filter((member) => member.name === name) ?? [];
      // The arms of an #if may declare it differently.
      if (!owner || named.length !== 1) return null;
      fields.push({ ...owner, member: named[0]! });
    }
    return fields;
  }

  /** The last field of a reference. */
  field(file: number, { type, fields }: Reference): Field | undefined {
    return this.fields(file, this.struct([file], type)?.definition, fields)?.at(-1);
  }

  /** The struct that a reference is, as opposed to points to. */
  value(file: number, reference: Reference): Definition | undefined {
    const field = reference.fields ? this.field(file, reference) : null;
    if (field === undefined) return undefined;
    const resolved = field ? this.struct([field.file, file], field.member.type) : this.struct([file], reference.type);
    const levels = reference.levels + (field ? field.member.pointers + field.member.rank : 0);
    return resolved && resolved.levels + levels === 0 ? resolved.definition : undefined;
  }

  #meaningIn(file: number, name: string): Meaning | null {
    const all = this.#meanings.get(name);
    if (!all) return null;
    const key = `${file} ${name}`;
    if (!this.#resolved.has(key)) this.#resolved.set(key, this.#choose(file, all));
    return this.#resolved.get(key)!;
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
