import { isUtf8 } from 'node:buffer';

const LF = 10;
const CR = 13;
/** As much as git reads to tell text from binary. */
const SAMPLE_BYTES = 8000;

/**
 * A file's bytes in a form where ASCII is itself, there is no byte-order mark and every line ends in LF.
 * Nearly every file is like that already and is not copied. Null for a binary file.
 */
export function normalize(input: Uint8Array): Buffer | null {
  let bytes: Buffer | null = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  if (bytes.subarray(0, SAMPLE_BYTES).includes(0)) bytes = fromWide(bytes);
  if (!bytes) return null;
  let start = 0;
  while (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
  if (start > 0) bytes = bytes.subarray(start);
  if (bytes.includes(LF) || !bytes.includes(CR)) return bytes;
  return Buffer.from(bytes.map((byte) => (byte === CR ? LF : byte)));
}

/** Reads UTF-16 or UTF-32. Without a byte-order mark, the zero halves of ASCII characters show the order. */
function fromWide(bytes: Buffer): Buffer | null {
  if (bytes.length < 4) return null;
  let text: string;
  if (bytes.readUInt32LE(0) === 0xfeff) text = fromUtf32(bytes, true);
  else if (bytes.readUInt32BE(0) === 0xfeff) text = fromUtf32(bytes, false);
  else if (bytes.readUInt16LE(0) === 0xfeff || isMostlyZero(bytes, 1)) text = bytes.toString('utf16le');
  else if (bytes.readUInt16BE(0) === 0xfeff || isMostlyZero(bytes, 0)) {
    const swapped = Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16();
    text = swapped.toString('utf16le');
  } else return null;
  // eslint-disable-next-line no-control-regex -- a table of small numbers has zero halves too, but is not text
  return /[\0-\x08]/.test(text.slice(0, SAMPLE_BYTES)) ? null : Buffer.from(text);
}

function isMostlyZero(bytes: Buffer, first: number): boolean {
  const length = Math.min(bytes.length, SAMPLE_BYTES);
  let zeros = 0;
  for (let at = first; at < length; at += 2) if (bytes[at] === 0) zeros++;
  return zeros > length / 4;
}

function fromUtf32(bytes: Buffer, littleEndian: boolean): string {
  const characters: string[] = [];
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    characters.push(String.fromCodePoint(point > 0x10ffff ? 0xfffd : point));
  }
  return characters.join('');
}

/** Bytes that are not UTF-8 are read as Latin-1, which gives each one a character. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** The text whose lines and columns the sites count. A binary file has none. */
export function decodeSource(input: Uint8Array): string {
  const bytes = normalize(input);
  return bytes ? decodeLines(bytes) : '';
}

/** Whole lines of what `normalize` gave. */
export function decodeLines(bytes: Buffer): string {
  const text = isUtf8(bytes)
    ? bytes.toString()
    : bytes.toString('latin1').replace(/[^\n]+/g, (line) => decodeText(Buffer.from(line, 'latin1')));
  return text.replaceAll('\r\n', '\n').replaceAll('\0', ' ');
}
