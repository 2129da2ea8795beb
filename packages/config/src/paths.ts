import picomatch from 'picomatch';

/** Tests paths against globs that start at the tree's top. A glob that names a directory covers all below it. */
export function pathMatcher(globs: string[]): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const trimmed = globs.map((glob) => glob.replace(/^(\.?\/)+|\/+$/g, '').replace(/^\.?$/, '**'));
  const matches = picomatch(
    trimmed.flatMap((glob) => [glob, `${glob}/**`]),
    { dot: true, noextglob: true, nonegate: true },
  );
  return (path) => matches(path);
}
