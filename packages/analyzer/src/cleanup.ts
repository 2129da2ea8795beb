import type { ArrayMember } from './members/array-member.ts';
import type { Allocation } from './sizes/allocation.ts';
import type { Flow } from './sizes/locals.ts';
import type { Token } from './source/tokens.ts';
import type { Call, Expression } from './syntax/expression.ts';
import type { CleanupInfo, Confidence } from './types.ts';

/** Where a site is, and what it is called. */
export interface Spot {
  at: number;
  name: string;
  anchor: string;
  snippet: string;
}

/** What a cleanup makes of a place. The confidence is high unless given. */
export type Verdict = { rule: string; reason: string; confidence?: Confidence } & (
  { state: 'open'; suggestion: string } | { state: 'converted' | 'exempt' }
);

/** One file, as a cleanup sees it. */
export interface File extends Flow {
  /** Every allocator call in the file, in order. */
  allocations: Allocation[];
  /** Of two reports by a cleanup at one offset, the first stands. */
  report(cleanup: string, spot: Spot, verdict: Verdict): void;
  /** Parses a call, or lists it as unparsed and gives null. */
  parseCall(name: Token): Call | null;
}

/** A cleanup takes the kinds of place that it wants. Within a file, they come in this order. */
export interface Cleanup {
  info: CleanupInfo;
  /** The names whose calls it wants, allocators apart. */
  calls?: readonly string[];
  onAllocation?(allocation: Allocation, file: File): void;
  onCall?(name: Token, file: File): void;
  /** Arithmetic that has two `sizeof`s. */
  onArithmetic?(expression: Expression, file: File): void;
  /** A `[]`, `[0]` or `[1]` member. */
  onMember?(member: ArrayMember, file: File): void;
}
