import type { Ring, Slot } from './ring.ts';

/** Below this, a loop is quicker than a call into `copyWithin`. */
const SHORT_COPY = 24;

/** Builds an object from its base and git's instructions to copy from that base or insert new bytes. */
export function applyDelta(ring: Ring, base: Slot, delta: Slot): Slot {
  const { bytes } = ring;
  let at = delta.start;
  const sizes = [0, 0];
  for (let index = 0; index < sizes.length; index++) {
    for (let scale = 1, more = true; more && at < delta.end; scale *= 128) {
      sizes[index]! += (bytes[at]! & 127) * scale;
      more = bytes[at++]! > 127;
    }
  }
  const target = ring.take(sizes[1]!);
  if (!ring.holds(base) || !ring.holds(delta)) throw new RangeError('The object and its base overfill the ring.');
  let to = target.start;
  while (at < delta.end) {
    const code = bytes[at++]!;
    let from = at;
    let length = code;
    if (code > 127) {
      // Each bit says whether one byte of the offset or of the length is there.
      from = base.start + (code & 1 ? bytes[at++]! : 0) + (code & 2 ? bytes[at++]! << 8 : 0);
      from += (code & 4 ? bytes[at++]! << 16 : 0) + (code & 8 ? bytes[at++]! * 0x1000000 : 0);
      length = (code & 16 ? bytes[at++]! : 0) | (code & 32 ? bytes[at++]! << 8 : 0);
      length = length | (code & 64 ? bytes[at++]! << 16 : 0) || 0x10000;
      if (from + length > base.end) throw damaged();
    } else at += length;
    if (length === 0 || at > delta.end || to + length > target.end) throw damaged();
    if (length < SHORT_COPY) for (let index = 0; index < length; index++) bytes[to + index] = bytes[from + index]!;
    else bytes.copyWithin(to, from, from + length);
    to += length;
  }
  if (to !== target.end || sizes[0] !== base.end - base.start) throw damaged();
  return target;
}

function damaged(): RangeError {
  return new RangeError('A packed delta is damaged.');
}
