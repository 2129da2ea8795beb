// What one file says, before any other is known. It is plain JSON, and small: a whole kernel's facts stay in memory.

export interface Position {
  line: number;
  column: number;
}

/** A member that is an array, or whose type may be a struct. */
export interface MemberFact extends Position {
  name: string;
  /** `struct ring`, a typedef, or a name starting with `#` for a struct defined in place without one. */
  type: string;
  pointers: number;
  rank: number;
  /** Only for `[]`, `[0]` and `[1]`. */
  length?: 'flexible' | 0 | 1;
  /** Whether nothing comes after it. */
  last?: true;
  /** For `[]`, the member that holds its length. */
  counter?: string;
}

export interface StructFact {
  /** What code calls it. */
  type: string;
  line: number;
  members: MemberFact[];
}

/** The type of an expression as far as one file knows: a type, and the fields taken from it in turn. */
export interface Reference {
  type: string;
  /** Joined by dots. */
  fields: string;
  /** Levels of pointer or array: those of the type itself, or with fields, those added to the last one's. */
  levels: number;
}

export interface SizeofFact extends Position, Reference {
  snippet: string;
  /** Whether it is part of an allocation's size. */
  allocates?: true;
}

/** A count written as `n - 1`, and the members of the sized struct that `n` is, or is stored in. */
export interface MinusOne {
  count: string;
  members: string[];
}

/** A struct sized with its tail, by a helper or by a sum. */
export interface SizingFact extends Position {
  /** Empty for a sum. */
  helper: string;
  struct: Reference;
  /** The member, with dots if it is nested. Empty if a sum doesn't name it. */
  member: string;
  /** For a sum that doesn't name the member: the type of its elements, or empty for bytes. */
  element?: string;
  minusOne?: MinusOne;
  snippet: string;
  allocates?: true;
}

/** A hazard that one call shows by itself. */
export interface CallFact extends Position {
  check: string;
  message: string;
  /** It is none if this turns out to be an array or a pointer to pointers. */
  unlessNested?: Reference;
}

export interface Facts {
  includes: string[];
  structs: StructFact[];
  /** A typedef, the struct that it names, and the pointers that it adds. */
  aliases: [string, string, number][];
  sizeofs: SizeofFact[];
  sizings: SizingFact[];
  calls: CallFact[];
  unparsed: { line: number; reason: string }[];
  skipped: string | null;
}
