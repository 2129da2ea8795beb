import fc from 'fast-check';
import { TestRepository } from './repository.ts';

const STATEMENTS = [
  (name) => `r->${name} = kmalloc(n * sizeof(*r->${name}), GFP_KERNEL);`,
  (name) => `r->${name} = kmalloc_array(n, sizeof(*r->${name}), GFP_KERNEL);`,
  (name) => `r->${name} = kmalloc_objs(*r->${name}, n);`,
  (name) => `r->${name} = kmalloc(4 * 16, GFP_KERNEL);`,
  (name) => `r->${name} = kmalloc(n, GFP_KERNEL);`,
  (name) => `r->${name} = kzalloc(sizeof(*r->${name}) + n * sizeof(u32), GFP_KERNEL);`,
];

const ACTIONS = [
  'add',
  'add',
  'twin',
  'rewrite',
  'rewrite',
  'drop',
  'shift',
  'rename',
  'move',
  'rename-file',
  'delete-file',
];
const action = fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(), fc.nat(), fc.nat());

/** Commits of a few edits each, in branches that are merged, dropped, reverted or pushed away. */
export const historyPlan = fc.array(
  fc.tuple(
    fc.constantFrom('commit', 'commit', 'commit', 'merge', 'merge', 'dropped-merge', 'revert', 'force-push'),
    fc.array(action, { minLength: 1, maxLength: 4 }),
  ),
  { minLength: 12, maxLength: 16 },
);

function render(file) {
  const functions = file.functions.map(
    ({ name, statements }) =>
      `void ${name}(struct ring *r, int n)\n{\n${statements.map(({ form, member }) => `\t${STATEMENTS[form](member)}\n`).join('')}}\n`,
  );
  return '\n'.repeat(file.padding) + functions.join('\n');
}

/** Plays a plan into a real repository. */
export class RandomHistory {
  repository = new TestRepository();
  names = 0;
  /** The files at each commit of the mainline. */
  trees = [{}];

  constructor() {
    this.repository.commit('Start');
  }

  /** Returns what it did: with nothing to edit, it adds. */
  edit(tree, [kind, first, second, third]) {
    const pick = (items, number) => items[number % items.length];
    const newPath = () => `${pick(['net', 'fs/a', 'fs/b'], third)}/file${this.names++}.c`;
    const path = pick(Object.keys(tree), first);
    const file = tree[path];
    const owner = file && pick(file.functions, second);
    const statement = owner && pick(owner.statements, third);
    if (kind === 'add' || !statement) {
      const target = file && second % 2 ? file : (tree[newPath()] = { padding: 0, functions: [] });
      const statements = [0, third].map((form) => ({ form: form % STATEMENTS.length, member: `m${this.names++}` }));
      target.functions.push({ name: `setup${this.names++}`, statements });
    } else if (kind === 'twin') owner.statements.unshift({ ...statement });
    else if (kind === 'rewrite') statement.form = (statement.form + 1 + (first % 5)) % STATEMENTS.length;
    else if (kind === 'drop') owner.statements.splice(owner.statements.indexOf(statement), 1);
    else if (kind === 'shift') file.padding += 3;
    else if (kind === 'rename') owner.name = `setup${this.names++}`;
    else if (kind === 'move')
      pick(Object.values(tree), third).functions.push(...file.functions.splice(file.functions.indexOf(owner), 1));
    else {
      if (kind === 'rename-file') tree[newPath()] = file;
      delete tree[path];
    }
    return statement ? kind : 'add';
  }

  commit(subject, before, after) {
    const files = Object.fromEntries(Object.keys(before).map((path) => [path, null]));
    for (const [path, file] of Object.entries(after)) files[path] = render(file);
    this.repository.commit(subject, files);
    return after;
  }

  edited(before, actions) {
    const after = structuredClone(before);
    const done = actions.map((step) => this.edit(after, step));
    return this.commit(done.join(', '), before, after);
  }

  play([kind, actions]) {
    const { repository, trees } = this;
    if (kind === 'force-push' && trees.length > 3) {
      repository.git('reset', '-q', '--hard', 'HEAD~2');
      trees.splice(-2);
    }
    const tip = trees.at(-1);
    if (kind === 'revert' && trees.length > 1) {
      trees.push(this.commit('Revert', tip, trees.at(-2)));
    } else if (kind.endsWith('merge')) {
      repository.git('checkout', '-q', '-B', 'side');
      const side = actions.reduce((tree, step) => this.edited(tree, [step]), tip);
      repository.git('checkout', '-q', 'main');
      repository.merge(...(kind === 'merge' ? [] : ['-s', 'ours']), 'side');
      trees.push(kind === 'merge' ? side : tip);
    } else {
      trees.push(this.edited(tip, actions));
    }
  }
}
