export type * from './types.ts';
export { parseMaintainers } from './maintainers.ts';
export { createOwnership, directoryOf } from './ownership.ts';
