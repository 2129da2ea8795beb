import type { Cleanup } from '../cleanup.ts';
import { markerKind } from '../members/markers.ts';
import { spotOfCall, spotOfMember } from '../spots.ts';
import { enclosingCall } from '../syntax/statements.ts';
import { GROUP_MACROS } from '../syntax/structs.ts';

const ID = 'struct-group';

export const structGroup: Cleanup = {
  info: {
    id: ID,
    title: 'Ranges of members',
    finds: "[0] members that mark a range, and a memset() of a struct's tail that is sized by offsetof().",
    why: 'A write that starts at one member and runs over the next ones looks like an overflow to FORTIFY_SOURCE.',
    instead: 'Wrap the members in struct_group(), or clear them with memset_after() or memset_startat().',
    mayBeNotStarted: false,
  },
  calls: [...GROUP_MACROS.keys(), 'memset_after', 'memset_startat', 'offsetof', 'offsetofend'],
  onCall(name, file) {
    if (!name.text.startsWith('offsetof')) {
      return file.report(ID, spotOfCall(file.source, name), {
        state: 'converted',
        rule: 'struct-group',
        reason: 'It names the range.',
      });
    }
    const memset = enclosingCall(file.source.code, name.start, (word) => word === 'memset');
    if (memset)
      file.report(ID, spotOfCall(file.source, memset), {
        state: 'open',
        rule: 'memset-tail',
        reason: 'It is sized by offsetof.',
        suggestion: 'memset_startat()',
      });
  },
  onMember(member, file) {
    if (markerKind(file.source, member) !== 'range') return;
    file.report(ID, spotOfMember(file.source, member), {
      state: 'open',
      rule: 'range-marker',
      reason: 'It marks a range.',
      suggestion: 'struct_group()',
    });
  },
};
