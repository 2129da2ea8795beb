export type * from './types.ts';
export { AUDIT_VERSION, CHECKS, audit, type Leftovers } from './audit.ts';
export { extractFacts, noFacts } from './facts/extract.ts';
export type { Facts } from './facts/types.ts';
export type { AuditedFile } from './succession.ts';
