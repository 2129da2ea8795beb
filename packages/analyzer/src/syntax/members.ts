import { MAX_REGION_TOKENS } from '../limits.ts';
import { closerIndex, type Span, type Token } from '../source/tokens.ts';
import type { Source } from '../source/source.ts';
import { isAnnotation, isQualifier, isTagKeyword, isTypeKeyword, isTypeof } from './dialect.ts';
import { parseShape, type Piece, type ShapeNode } from './shape.ts';

/** A name as one declaration in a struct introduces it. */
export interface Declarator {
  /** Empty for an anonymous struct, union or bit field. */
  name: string;
  at: number;
  /** Without qualifiers and annotations: `struct page`, `unsigned int`. */
  type: string;
  /** Of the member or, for an array, of its elements. */
  pointers: number;
  /** What stands between each pair of brackets. */
  dimensions: Span[];
  isBitField: boolean;
  annotations: Annotation[];
  /** The macro that declares it, such as `DECLARE_FLEX_ARRAY`. */
  macro: string | null;
}

export interface Annotation extends Span {
  name: string;
  argument: string;
}

export const FLEX_ARRAY_MACROS = ['DECLARE_FLEX_ARRAY', '__DECLARE_FLEX_ARRAY'];

/** Reads one declaration, without its semicolon; a nested body is the one token `{}`. Null if it is not C. */
export function parseMembers(source: Source, written: readonly Token[]): Declarator[] | null {
  if (written.length > MAX_REGION_TOKENS) return null;
  const annotations: Annotation[] = [];
  const tokens = withoutAnnotations(source, written, annotations);
  if (tokens.length === 0) return [];
  const declare = (type: string): Declarator => {
    const at = tokens[0]!.start;
    return { name: '', at, type, pointers: 0, dimensions: [], isBitField: false, annotations, macro: null };
  };
  if (tokens[1]?.text === '(' && closerIndex(tokens, 1) === tokens.length - 1) {
    return [Object.assign(declare(''), declaredByMacro(source, tokens))];
  }
  const typeEnd = endOfType(tokens);
  const type = typeOf(source, tokens.slice(0, typeEnd));
  if (typeEnd === tokens.length) return [declare(type)];
  const pieces = prepare(tokens, typeEnd);
  const tree = parseShape('member', pieces);
  if (!tree) return null;
  const declarators: Declarator[] = [];
  for (const node of tree.children.slice(1)) {
    if (node.type !== 'bitfield_clause') declarators.push(readDeclarator(source, node, pieces, declare(type)));
    else if (declarators.length > 0) declarators.at(-1)!.isBitField = true;
  }
  return declarators;
}

/** Takes out known annotations, and any word after the brackets, where nothing else can stand. */
function withoutAnnotations(source: Source, tokens: readonly Token[], annotations: Annotation[]): Token[] {
  const kept: Token[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index]!;
    const next = tokens[index + 1]?.text;
    if (token.text === '[') {
      const close = closerIndex(tokens, index);
      kept.push(...tokens.slice(index, close + 1));
      index = close;
    } else if (token.kind !== 'word') kept.push(token);
    else if (kept.at(-1)?.text === ']' || (isAnnotation(token.text) && next !== '[' && !isOnlyName(kept, next))) {
      const last = next === '(' ? closerIndex(tokens, index + 1) : index;
      const argument = last > index ? source.text({ start: tokens[index + 1]!.end, end: tokens[last]!.start }) : '';
      annotations.push({ name: token.text, argument, start: token.start, end: tokens[last]!.end });
      index = last;
    } else if (!isQualifier(token.text) || isAnnotation(token.text)) kept.push(token);
  }
  return kept;
}

/** In `u32 __private;` the last word is the name, whatever it means elsewhere. */
function isOnlyName(before: readonly Token[], next: string | undefined): boolean {
  return next === undefined && before.length === 1;
}

function declaredByMacro(source: Source, tokens: readonly Token[]): Partial<Declarator> {
  const macro = tokens[0]!.text;
  const isFlexible = FLEX_ARRAY_MACROS.includes(macro);
  const name = tokens.at(isFlexible ? -2 : 2);
  if (name?.kind !== 'word') return { macro };
  if (!isFlexible) return { macro, name: name.text, at: name.start };
  const element = tokens.slice(2, -3);
  const words = element.filter(({ text }) => text !== '*');
  const dimensions = [{ start: name.end, end: name.end }];
  const pointers = element.length - words.length;
  return { macro, name: name.text, at: name.start, type: typeOf(source, words), pointers, dimensions };
}

/** The index of the first declarator's first token. */
function endOfType(tokens: readonly Token[]): number {
  for (let index = 0; index < tokens.length; index++) {
    const { kind, text } = tokens[index]!;
    const next = tokens[index + 1];
    if (text === '{}') return index + 1;
    if (kind !== 'word') return index;
    if (next?.text === '(' && (isTypeof(text) || tokens[index + 2]?.text !== '*')) {
      const close = closerIndex(tokens, index + 1);
      const after = tokens[close + 1];
      if (after?.kind !== 'word' && after?.text !== '*' && after?.text !== '{}') return index + Number(index === 0);
      index = close;
    } else if (index > 0 && !isTypeKeyword(text) && !isTagKeyword(tokens[index - 1]!.text)) {
      if (!next || /^[[,:]$/.test(next.text)) return index;
    }
  }
  return tokens.length;
}

/** A macro without a semicolon may stand before the type, so the type is read from its end. */
function typeOf(source: Source, tokens: readonly Token[]): string {
  const last = tokens.at(-1);
  if (!last) return '';
  if (last.text === ')') return source.text({ start: tokens[0]!.start, end: last.end });
  const tag = tokens.findLastIndex(({ text }) => isTagKeyword(text));
  const words =
    tag >= 0 && tag >= tokens.length - 3
      ? tokens.slice(tag, tag + 2)
      : tokens.filter(({ text }) => isTypeKeyword(last.text) && isTypeKeyword(text));
  return words.length > 0 ? words.map(({ text }) => text).join(' ') : last.text;
}

/** One piece for the type, and one for each dimension, bit width and parameter list. */
function prepare(tokens: readonly Token[], typeEnd: number): Piece[] {
  const pieces: Piece[] = [{ shape: 'int', start: tokens[0]!.start, end: tokens[0]!.end }];
  for (let index = typeEnd; index < tokens.length; index++) {
    const { kind, text, start, end } = tokens[index]!;
    const previous = pieces.at(-1)!;
    if (text === '[' || (text === '(' && previous.shape === ')')) {
      index = closerIndex(tokens, index);
      pieces.push({ shape: text === '[' ? '[]' : '()', start: end, end: tokens[index]!.start });
    } else if (text === ':') {
      if (previous.shape !== 'x') pieces.push({ shape: 'x', start, end: start });
      pieces.push({ shape: ': 1', start, end });
      while (index + 1 < tokens.length && tokens[index + 1]!.text !== ',') index = skipGroup(tokens, index + 1);
    } else if (kind === 'word') {
      // Of two words in a row one is an unknown annotation; a macro may also make the name.
      if (previous.shape === 'x') pieces.pop();
      if (tokens[index + 1]?.text === '(') index = closerIndex(tokens, index + 1);
      pieces.push({ shape: 'x', start, end: tokens[index]!.end });
    } else pieces.push({ shape: text, start, end });
  }
  return pieces;
}

function skipGroup(tokens: readonly Token[], index: number): number {
  return tokens[index]!.text === '(' ? closerIndex(tokens, index) : index;
}

/** C declarators read from the name outwards: brackets make an array only until a `*` or a call comes between. */
function readDeclarator(source: Source, outermost: ShapeNode, pieces: readonly Piece[], into: Declarator): Declarator {
  let node = outermost;
  for (; node.children[0]; node = node.children[0]) {
    if (node.type === 'array_declarator') into.dimensions.unshift(pieces[node.last]!);
    else if (node.type !== 'parenthesized_declarator') {
      into.dimensions = [];
      into.pointers++;
    }
  }
  const name = pieces[node.first]!;
  into.name = source.text(name);
  into.at = name.start;
  return into;
}
