import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { parseConfiguration } from '@treewide/config';
import { isUrl, openRepository, type Repository } from '@treewide/git';
import { Analyses, loadRules } from '@treewide/history';
import type { RepositorySettings } from '@treewide/store';
import { analysisCache } from '@treewide/store/write/index';
import type { WorkerContext } from './context.ts';

/** Fetches a URL into this worker's own mirror, or opens a path. */
export async function openSource(
  { settings: { data, idleSeconds }, signal }: WorkerContext,
  url: string,
  onProgress?: (done: number, total: number) => void,
): Promise<Repository> {
  const mirrors = join(data, 'mirrors');
  // A private repository's code is no business of other users.
  if (isUrl(url)) await mkdir(mirrors, { recursive: true, mode: 0o700 });
  return openRepository(url, { mirrors, signal, idleSeconds, onProgress });
}

/** Analyses under the rules of a tip, backed by the database. */
export async function analysesAt(
  { sql, pool }: WorkerContext,
  repository: Repository,
  tip: string,
  { configuration }: RepositorySettings,
): Promise<Analyses> {
  const given = configuration === null ? undefined : parseConfiguration(configuration, 'configuration');
  const rules = await loadRules(repository, tip, given);
  return new Analyses(repository, pool, rules, analysisCache(sql, rules.analysisKey));
}
