export interface Subsystem {
  name: string;
  /** A `MAINTAINERS` section, a group from the configuration, or a directory that nothing else covers. */
  kind: 'section' | 'group' | 'directory';
  status: string | null;
  maintainers: string[];
  reviewers: string[];
  lists: string[];
}

/** Gives every path exactly one subsystem. */
export interface Ownership {
  ownerOf(path: string): Subsystem;
}
