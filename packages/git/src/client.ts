import { simpleGit, type SimpleGit, type SimpleGitOptions } from 'simple-git';
import { NO_PROGRAMS, type Environment } from './process.ts';

/** A simple-git client in one folder. The environment is the operator's own, so all of it may pass. */
export function gitClient(folder: string, env: Environment, options: Partial<SimpleGitOptions> = {}): SimpleGit {
  // A bare repository's settings run nothing here, so the user's guard against those is not needed.
  const config = [...NO_PROGRAMS, 'safe.bareRepository=all', ...(options.config ?? [])];
  const namedByEnvironment = Object.entries(env).filter(([name]) => name.startsWith('GIT_CONFIG_KEY_'));
  return simpleGit({
    ...options,
    baseDir: folder,
    config,
    allowConfig: [
      ...config.map((setting) => setting.split('=')[0]!),
      ...namedByEnvironment.map(([, key]) => key ?? ''),
    ],
    allowEnvironment: Object.keys(env),
    unsafe: { allowUnsafeConfigEnvCount: true },
  }).env(env);
}
