import { TestRepository } from '../../../test/support/repository.ts';

export const NET = 'RING NETWORK DRIVER';
export const FS = 'PLAIN FILESYSTEM';
/** Markup, a formula and a terminal's escape, as a repository could hold them. */
export const ODD_SUBJECT = '=cmd() <img src=x onerror="document.title=1"> & \u001b[31m ]]>';
export const ODD_PATH = 'fs/plain/é <b>&"odd".c';

const MAINTAINERS = `${NET}
M:\tNet Maintainer <net@example.org>
R:\tNet Reviewer <review@example.org>
L:\tnetdev@example.org
S:\tMaintained
F:\tdrivers/net/

${FS}
M:\tFs Maintainer <fs@example.org>
S:\tOdd Fixes
F:\tfs/plain/
`;

const CONFIGURATION = `cleanups:
  strscpy:
    title: strlcpy to strscpy
    from: [strlcpy]
    to: [strscpy]
`;

export const open = (member) => `r->${member} = kmalloc(n * 8, GFP_KERNEL);`;
export const converted = (member) => `r->${member} = kmalloc_array(n, 8, GFP_KERNEL);`;
export const source = (name, ...statements) =>
  `void ${name}(struct ring *r, int n)\n{\n${statements.map((statement) => `\t${statement}\n`).join('')}}\n`;

const by = (name) => `--author=${name} <${name.toLowerCase()}@example.org>`;

/**
 * Two releases and a few commits after them. Open array-alloc sites: 5 at v1.0, 3 at v1.1 and 5 at the tip.
 * typed-alloc is not started, strscpy is the repository's own cleanup, one file can't be read, and one has a hazard.
 */
export function sampleTree() {
  const repository = new TestRepository();
  const ring = (...statements) => ({ 'drivers/net/ring.c': source('ring_init', ...statements) });
  const inode = (...statements) => ({ 'fs/plain/inode.c': source('inode_init', ...statements) });
  const commits = {};

  commits.first = repository.commit('Import', {
    MAINTAINERS,
    'treewide.yaml': CONFIGURATION,
    ...ring(open('rx'), open('tx'), converted('stats')),
    ...inode(open('map'), open('old')),
    'drivers/net/wifi/scan.c': source('scan_init', open('channels'), 'strlcpy(r->name, "scan", 8);'),
    'drivers/netlink.c': source(
      'link_init',
      'r->link = kzalloc(sizeof(*r->link), GFP_KERNEL);',
      'r->pad = kmalloc(4 * 16, GFP_KERNEL);',
    ),
    'include/uapi/wire.h': 'struct wire {\n\t__u32 flags;\n\t__u8 data[0];\n};\n',
    'drivers/net/wire.c': `#include <uapi/wire.h>\n\nint wire_size(struct wire *w)\n{\n\treturn sizeof(struct wire) - sizeof(w->data);\n}\n`,
    'fs/plain/table.c': Buffer.alloc(64),
  });
  repository.git('tag', 'v1.0');

  repository.day += 30;
  repository.git('checkout', '-q', '-b', 'side');
  commits.conversion = repository.commit(
    'ring: use kmalloc_array',
    ring(converted('rx'), converted('tx'), converted('stats')),
    by('Converter'),
  );
  repository.git('checkout', '-q', 'main');
  commits.merge = repository.merge('side');
  repository.git('tag', '-a', '-m', 'v1.1', 'v1.1');

  repository.day += 60;
  commits.regression = repository.commit(
    'ring: revert the tx part',
    ring(converted('rx'), open('tx'), converted('stats')),
    by('Reverter'),
  );
  commits.passing = repository.commit('inode: add a cache', inode(open('map'), open('old'), open('cache')));
  repository.git('tag', 'v1.2-rc1');
  commits.removal = repository.commit('inode: drop both caches', inode(open('map')));
  commits.tip = repository.commit(ODD_SUBJECT, {
    [ODD_PATH]: source('odd', open('a'), `${open('b')} /* </code><script>1</script> */`),
  });
  return { repository, commits };
}
