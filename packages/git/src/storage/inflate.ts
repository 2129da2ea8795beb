import { constants, createInflate, inflateSync, type Inflate } from 'node:zlib';

/** Fills all but the last byte of `output`. The spare byte shows a stream that is longer than its pack says. */
type InflateInto = (input: Buffer, output: Buffer) => void;

type Range = [bytes: Buffer, start: number, length: number];

interface Internals {
  _handle: { reset(): void; writeSync(flush: number, ...ranges: [...Range, ...Range]): void };
  /** Starts with the room left in the output. */
  _writeState: Uint32Array;
}

/** The versions of Node whose internals were checked. Calling others wrongly could abort the process. */
const HAS_KNOWN_INTERNALS = /^2[024]\./.test(process.versions.node);

function damaged(): RangeError {
  return new RangeError('A packed object is damaged.');
}

export const inflateAndCopy: InflateInto = (input, output) => {
  const chunkSize = Math.max(output.length, constants.Z_MIN_CHUNK);
  if (inflateSync(input, { chunkSize, maxOutputLength: output.length }).copy(output) !== output.length - 1) {
    throw damaged();
  }
};

let stream: (Inflate & Internals) | undefined;

/** Node's public calls make a stream and a buffer for each object, which costs nearly as much as inflating it. */
const inflateInPlace: InflateInto = (input, output) => {
  if (!stream || stream.destroyed) stream = createInflate().on('error', () => undefined) as Inflate & Internals;
  stream._handle.reset();
  stream._handle.writeSync(constants.Z_FINISH, input, 0, input.length, output, 0, output.length);
  if (stream.destroyed || stream._writeState[0] !== 1) throw damaged();
};

export const inflateInto = HAS_KNOWN_INTERNALS ? inflateInPlace : inflateAndCopy;
