import type { Cleanup } from '../cleanup.ts';
import { arrayAlloc } from './array-alloc.ts';
import { countedBy } from './counted-by.ts';
import { flexArray } from './flex-array.ts';
import { kvmalloc } from './kvmalloc.ts';
import { structGroup } from './struct-group.ts';
import { structSize } from './struct-size.ts';
import { typedAlloc } from './typed-alloc.ts';
import { typedDevmAlloc } from './typed-devm-alloc.ts';

export const BUILT_IN: readonly Cleanup[] = [
  arrayAlloc,
  structSize,
  flexArray,
  countedBy,
  typedAlloc,
  typedDevmAlloc,
  structGroup,
  kvmalloc,
];
