import type { Allocator } from '../allocators.ts';
import type { Spot } from '../cleanup.ts';
import type { Source } from '../source/source.ts';
import type { Span } from '../source/tokens.ts';
import { snippetOf } from '../spots.ts';
import type { Call, Expression } from '../syntax/expression.ts';
import { scopeAt, type Scope } from '../syntax/scopes.ts';
import { destinationOf, type Destination } from '../syntax/statements.ts';
import { traceSize, type Computation, type Flow } from './locals.ts';

/** A call of an allocator, with the way that its size takes to it. */
export interface Allocation {
  allocator: Allocator;
  call: Call;
  scope: Scope | null;
  destination: Destination;
  /** The size, or the element size. Null for a typed form. */
  size: Computation | null;
  count: Expression | null;
}

export function readAllocation(flow: Flow, allocator: Allocator, call: Call): Allocation {
  const { args, start } = call;
  // Until Linux 6.12, kvrealloc took the old size before the new one.
  const hasOldSize = allocator.name === 'kvrealloc' && args.length === 4;
  const size = allocator.size === null ? undefined : args[hasOldSize ? 2 : allocator.size];
  return {
    allocator,
    call,
    scope: scopeAt(flow.source, start),
    destination: destinationOf(flow.source, start),
    size: size ? traceSize(flow, size) : null,
    count: (allocator.count === null ? null : args[allocator.count]) ?? null,
  };
}

/** On the allocator's name or, for a step that is an assignment, where that computes the size. */
export function spotOfAllocation(source: Source, allocation: Allocation, step?: Computation | null): Spot {
  const { allocator, call, destination } = allocation;
  const site = step?.variable ? step.value : call;
  const snippet = snippetOf(source, site, step?.variable?.start ?? destination.start);
  return { at: site.start, name: allocator.name, anchor: destination.anchor, snippet };
}

/** A span's text with some of its parts, given in order, replaced. */
export function rewrite(source: Source, whole: Span, changes: readonly (readonly [Span, string])[]): string {
  let text = '';
  let at = whole.start;
  const keep = (end: number): void => {
    const kept = source.text({ start: at, end });
    const spaceBefore = source.code[at]! <= ' ' && !kept.startsWith(')') && !kept.startsWith(',');
    const spaceAfter = source.code[end - 1]! <= ' ' && kept !== '' && !kept.endsWith('(');
    if (end > at) text += `${spaceBefore ? ' ' : ''}${kept}${spaceAfter ? ' ' : ''}`;
  };
  for (const [part, replacement] of changes) {
    keep(part.start);
    text += replacement;
    at = part.end;
  }
  keep(whole.end);
  return text;
}

/** The call of another allocator, with other arguments in place of the count and the size. */
export function recall(source: Source, { call, size, count }: Allocation, name: string, sizes: string[]): string {
  const args = call.args.flatMap((each) => (each === size?.value ? sizes : each === count ? [] : source.text(each)));
  return `${name}(${args.join(', ')})`;
}

/** What to write at a step, given its new value. */
export function restate(source: Source, allocation: Allocation, step: Computation, value: string): string {
  if (step.variable) return `${step.variable.text} = ${value}`;
  const args = allocation.call.args.map((each) => (each === step.value ? value : source.text(each)));
  return `${allocation.allocator.name}(${args.join(', ')})`;
}
