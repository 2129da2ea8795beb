export * from './configuration.ts';
export { parseConfiguration } from './parse.ts';
export { pathMatcher } from './paths.ts';
export { likelyFix } from './shapes.ts';
