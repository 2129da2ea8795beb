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

/** A subsystem of the user's own, which goes before any section. */
export interface Group {
  name: string;
  covers(path: string, section: string | undefined): boolean;
}
