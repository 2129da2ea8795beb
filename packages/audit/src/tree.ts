import type { CallFact, Facts, MemberFact, Reference, SizingFact } from './facts/types.ts';
import type { Definition, Field, Meaning, Names } from './names.ts';
import type { AuditedFile } from './succession.ts';

export type { Definition, Field };

/** A struct, with the levels of pointer or array that lead to it. */
export interface Resolved {
  definition: Definition;
  levels: number;
}

const MAX_TYPEDEF_DEPTH = 8;

/** All files' facts, with names resolved the way that a compiler would see them. */
export class Tree {
  readonly definitions: Definition[] = [];
  /** The structs that have a `[]`, `[0]` or `[1]` member. */
  readonly withArrays: Definition[] = [];
  /** The last members that may hold a struct by value. */
  readonly lastValues: [Definition, MemberFact][] = [];
  readonly calls: { file: number; call: CallFact }[] = [];
  readonly sizings: { file: number; use: SizingFact }[] = [];
  readonly #aliases: Facts['aliases'] = [];

  constructor(
    readonly files: AuditedFile[],
    private readonly names: Names,
  ) {
    files.forEach(({ facts }, file) => {
      for (const alias of facts.aliases) this.#aliases.push(alias);
      for (const call of facts.calls) this.calls.push({ file, call });
      for (const use of facts.sizings) this.sizings.push({ file, use });
      for (const definition of names.definitions[file]!) this.#take(definition);
    });
  }

  /** One pass for all checks, since walking a kernel's members takes longer than what most do with them. */
  #take(definition: Definition): void {
    let hasArray = false;
    for (const member of definition.struct.members) {
      if (member.length !== undefined) hasArray = true;
      else if (member.last && member.pointers === 0 && member.rank === 0) this.lastValues.push([definition, member]);
    }
    this.definitions.push(definition);
    if (hasArray) this.withArrays.push(definition);
  }

  definitionsIn(file: number): Definition[] {
    return this.names.definitions[file]!;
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
    for (const file of files) meaning ??= this.names.meaningIn(file, name);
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
}
