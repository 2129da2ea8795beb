/** Rounds down, so that 100% means that nothing is left. */
export function percent(progress: number): string {
  // The small term makes up for fractions that binary can't hold, such as 0.29.
  return `${(Math.floor(progress * 1000 + 1e-9) / 10).toFixed(progress === 1 ? 0 : 1)}%`;
}
