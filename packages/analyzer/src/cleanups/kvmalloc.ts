import type { Cleanup, File } from '../cleanup.ts';
import { spotOfAllocation, type Allocation } from '../sizes/allocation.ts';
import { allFactorsOf } from '../sizes/arithmetic.ts';
import { soleOrigin } from '../sizes/locals.ts';
import { countBelow } from '../source/sorted.ts';
import type { Source } from '../source/source.ts';
import { bare } from '../syntax/expression.ts';

const ID = 'kvmalloc';
/** How many allocations may stand between a kmalloc() and its fallback. */
const REACH = 3;

export const kvmalloc: Cleanup = {
  info: {
    id: ID,
    title: 'Hand-written vmalloc fallbacks',
    finds: 'vmalloc() as a fallback for a kmalloc() of the same size.',
    why: 'Each copy picks its own flags and threshold, and many wake the OOM killer before they fall back.',
    instead: 'Use kvmalloc(), kvzalloc(), kvmalloc_array() or kvcalloc(), and free with kvfree().',
    mayBeNotStarted: false,
  },
  onAllocation(allocation, file) {
    const { source } = file;
    const { family, name } = allocation.allocator;
    if (family === 'kvmalloc') {
      const reason = `${name}() falls back to vmalloc() by itself.`;
      file.report(ID, spotOfAllocation(source, allocation), { state: 'converted', rule: 'kvmalloc', reason });
    }
    const first =
      family === 'vmalloc'
        ? neighboursOf(allocation, file).find((each) => isPair(source, each, allocation))
        : undefined;
    if (!first) return;
    file.report(ID, spotOfAllocation(source, allocation), {
      state: 'open',
      rule: 'vmalloc-fallback',
      reason: `${name}() stands in for ${source.text(first.call)}, which asks for the same size.`,
      suggestion: `${suggest(source, first)} /* in place of both calls; free it with kvfree() */`,
    });
  },
};

/** The nearest first. */
function neighboursOf(allocation: Allocation, { source, allocations }: File): Allocation[] {
  const starts = source.remember(neighboursOf, null, () => allocations.map(({ call }) => call.start));
  const index = countBelow(starts, allocation.call.start);
  return Array.from({ length: REACH }, (_, distance) => [index - distance - 1, index + distance + 1])
    .flat()
    .flatMap((each) => allocations[each] ?? [])
    .filter(({ allocator, scope }) => allocator.family === 'kmalloc' && scope === allocation.scope);
}

/** Texts that are equal for equal sizes: as the call has it, and as its local was computed. */
function sizesOf(source: Source, { allocator, call, size, count }: Allocation): string[] {
  const object = allocator.typed && call.args[allocator.typed.object];
  const values = size ? [size.value, soleOrigin(size).value] : [null];
  return values.map((value) => {
    const factors = [value, count].flatMap((each) => (each ? allFactorsOf(each) : []));
    const texts = factors.map((factor) => source.text(bare(factor))).filter((text) => text !== '1');
    if (object) texts.push(`sizeof(${source.text(object)})`);
    return texts
      .map((text) => text.replaceAll(' ', ''))
      .sort()
      .join('*');
  });
}

function isPair(source: Source, small: Allocation, large: Allocation): boolean {
  const sizes = sizesOf(source, small);
  if (!sizesOf(source, large).some((size) => sizes.includes(size))) return false;
  const [first, second] = small.call.start < large.call.start ? [small, large] : [large, small];
  const between = source.code.slice(first.call.end, second.destination.start).replace(/\s+/g, ' ');
  const [one, other] = [first.destination.anchor, second.destination.anchor];
  if (first.destination.start === second.destination.start)
    return /[?:]/.test(source.code.slice(first.call.end, second.call.start));
  if (/free\w* ?\(/.test(between)) return false;
  if (one === 'return' || (one === other && /\belse\b/.test(between))) return one === other || other !== '';
  const tight = between.replaceAll(' ', '');
  const failed = [`!${one})`, `!${one}&&`, `${one}==NULL`, `NULL==${one}`, `ZERO_OR_NULL_PTR(${one})`];
  const testedAt = Math.max(...failed.map((test) => tight.lastIndexOf(test)));
  // The fallback must be on the path that the failure takes, not after the error has been returned.
  if (testedAt >= 0)
    return !/return|goto|\}|;/.test(tight.slice(testedAt).replace(/\{[^{}]*$/, (body) => body.replaceAll(';', '')));
  return (one === other || other === 'return') && (tight.includes(`(${one})`) || /\bif\b/.test(between));
}

function suggest(source: Source, { allocator, call }: Allocation): string {
  // kvmalloc() adds these flags to its first attempt by itself.
  const args = call.args.map((each) =>
    source.text(each).replace(/ ?\| ?__GFP_NO(WARN|RETRY)\b|__GFP_NO(WARN|RETRY) ?\| ?/g, ''),
  );
  return `${allocator.name.replace(/^_*k/, 'kv').replace(/_track_caller|_nolock/, '')}(${args.join(', ')})`;
}
