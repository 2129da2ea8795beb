export { ANALYZER_VERSION, analyze, noAnalysis } from './analyze.ts';
export { MAX_FILE_BYTES, MAX_NESTING } from './limits.ts';
export { placeFinding } from './place.ts';
export { decodeSource } from './source/decode.ts';
export type * from './types.ts';
export { CLEANUPS, cleanupsFor } from './vocabulary.ts';
