export type { Change } from './changes.ts';
export type { Commit } from './commits.ts';
export { mirrorPath, type MirrorOptions } from './mirror.ts';
export { isUrl, locateRepository, missingPath, openLocalRepository, openRepository, type Location } from './open.ts';
export { decodeName, missingObject } from './process.ts';
export { checkRemote } from './remote.ts';
export { Repository, type TreeEntry } from './repository.ts';
export { patchEdits, type Mailbox } from './patch.ts';
export { uncommittedEdits, type Edit } from './uncommitted.ts';
