/** A failure that a user can act on. The CLI prints its message and exits 2; the API answers with its status. */
export class TreewideError extends Error {
  /**
   * @param code A stable name for programs, such as `unknown-revision`.
   * @param message One sentence: the cause, then what to do.
   */
  constructor(
    readonly code: string,
    message: string,
    readonly status: number = 400,
  ) {
    super(hideCredentials(message));
    this.name = 'TreewideError';
  }
}

/** Takes the user and password out of every URL in a text. An ssh user without a password is no secret. */
export function hideCredentials(text: string): string {
  return text.replace(/\b([a-z][a-z0-9+.-]{0,30}):\/\/([^\s/]*)@/gi, (whole, scheme: string, user: string) =>
    scheme.toLowerCase() === 'ssh' && !user.includes(':') ? whole : `${scheme}://`,
  );
}

/** What to tell a user about anything thrown. */
export function messageOf(error: unknown): string {
  return hideCredentials(error instanceof Error ? error.message : String(error));
}
