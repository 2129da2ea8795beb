import type { Finding, Place } from './types.ts';

const UAPI_HEADER = /(^|\/)uapi\/.*\.h$/;
const OUTSIDE_KERNEL = /^(tools|scripts|samples)\//;
const ALLOCATION_CLEANUPS = new Set(['array-alloc', 'struct-size', 'typed-alloc', 'typed-devm-alloc', 'kvmalloc']);

/** Applies the rules that depend on where a file lies. */
export function placeFinding(finding: Finding, { path, linux }: Place): Finding & { uapi: boolean } {
  const placed = Object.assign({ uapi: UAPI_HEADER.test(path) }, finding);
  const folder = linux && ALLOCATION_CLEANUPS.has(finding.cleanup) ? OUTSIDE_KERNEL.exec(path)?.[0] : undefined;
  if (folder && finding.state !== 'exempt') {
    const reason = `Code under ${folder} is not part of the kernel proper, and may lack its helpers.`;
    return { ...placed, state: 'exempt', confidence: 'high', reason, suggestion: null };
  }
  if (placed.uapi && placed.suggestion) placed.suggestion = forUserSpace(placed.suggestion);
  return placed;
}

/** Headers that user space includes have only the `__` forms of the macros. */
function forUserSpace(suggestion: string): string {
  return suggestion
    .replace(/\bDECLARE_FLEX_ARRAY\(/g, '__$&')
    .replace('counts one element now', '$&; to keep the ABI, put both forms in a union')
    .replace(/\bstruct_group\(([^,]*),/g, '__struct_group(/* no tag */, $1, /* no attributes */,');
}
