import { ANALYZER_VERSION } from '@treewide/analyzer';
import { AUDIT_VERSION } from '@treewide/audit';
import { installedVersion } from '@treewide/core';

/** Stored with each history. Whether another program's history needs a rebuild is for a scan to find out. */
export const PROGRAM = `${installedVersion()}, analyzer ${ANALYZER_VERSION}, audit ${AUDIT_VERSION}`;
