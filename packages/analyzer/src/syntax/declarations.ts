// The types that this file gives to variables and members.
import type { Source } from '../source/source.ts';
import { countBelow } from '../source/sorted.ts';
import { closes, isBoundary, openerOf, opens, tokenAfter, tokenBefore, type Token } from '../source/tokens.ts';
import { isQualifier, isStatementKeyword, isTagKeyword, isTypeKeyword, isTypeWord, isTypeof } from './dialect.ts';
import { pointerOf, withoutParentheses, type Expression } from './expression.ts';
import { scopeAt, type Scope } from './scopes.ts';
import { fieldsOf, findStruct, type Member } from './structs.ts';

export interface Type {
  /** Without qualifiers and annotations: `struct page`, `unsigned int`. */
  base: string;
  pointers: number;
  /** How many pairs of brackets follow the name. */
  rank: number;
}

interface Declarations {
  offsets: number[];
  types: Type[];
}

const MAX_DECLARATION_TOKENS = 200;

/** Null where this file does not say. */
export function typeOf(source: Source, written: Expression): Type | null {
  const expression = withoutParentheses(written);
  switch (expression.kind) {
    case 'type':
      return typeFromText(source.text(expression));
    case 'string':
      return { base: 'char', pointers: 0, rank: 1 };
    case 'cast':
      return typeFromText(source.text(expression.type).slice(1, -1));
    case 'name':
      return variableType(source, expression.name, expression.start);
    case 'field':
      return fieldType(source, expression.object, expression.field);
    case 'call':
      return isTypeof(expression.callee) && expression.args[0] ? operandType(source, expression.args[0]) : null;
    default: {
      const pointer = pointerOf(expression);
      const type = pointer && typeOf(source, pointer);
      if (!type) return null;
      if (type.rank > 0) return { ...type, rank: type.rank - 1 };
      return type.pointers > 0 ? { ...type, pointers: type.pointers - 1 } : null;
    }
  }
}

/** The type of what `sizeof` or `typeof` is given, where a name that is no variable is a typedef. */
export function operandType(source: Source, written: Expression): Type | null {
  const operand = withoutParentheses(written);
  if (operand.kind !== 'name') return typeOf(source, operand);
  const typedef = { base: operand.name, pointers: 0, rank: 0 };
  return isTypeWord(operand.name) ? typedef : (typeOf(source, operand) ?? typedef);
}

export function typeOfMember(member: Member): Type {
  return { base: member.type, pointers: member.pointers, rank: member.dimensions.length };
}

function typeFromText(text: string): Type {
  const [head = '', ...dimensions] = text.split('[');
  const words = (head.match(/[^\s*]+/g) ?? []).filter((word) => !isQualifier(word));
  return { base: words.join(' '), pointers: head.split('*').length - 1, rank: dimensions.length };
}

export function variableType(source: Source, name: string, at: number): Type | null {
  const scope = scopeAt(source, at);
  const { offsets, types } = scope ? localDeclarations(source, scope, name) : { offsets: [], types: [] };
  const local = types[countBelow(offsets, at + 1) - 1];
  if (local) return local;
  return source.remember(variableType, name, () => {
    // A global is declared before its uses, so its first mention outside every scope says enough.
    const first = source.mentions(name).find((each) => !scopeAt(source, each) && !isParameter(source.code, each));
    return first === undefined ? null : declaredAt(source.code, first, name);
  });
}

function isParameter(code: string, at: number): boolean {
  let token = tokenAfter(code, at);
  for (let count = 0; count < MAX_DECLARATION_TOKENS && !isBoundary(token) && token.text !== '('; count++) {
    if (token.text === ')') return true;
    token = tokenAfter(code, token.end);
  }
  return false;
}

function localDeclarations(source: Source, scope: Scope, name: string): Declarations {
  return source.remember(localDeclarations, `${scope.start} ${name}`, () => {
    const declarations: Declarations = { offsets: [], types: [] };
    for (const at of source.mentions(name, scope)) {
      const type = declaredAt(source.code, at, name);
      if (!type) continue;
      declarations.offsets.push(at);
      declarations.types.push(type);
    }
    return declarations;
  });
}

function fieldType(source: Source, object: Expression, field: string): Type | null {
  const owner = typeOf(source, object);
  const struct = owner && findStruct(source, owner.base);
  if (!struct) return null;
  const fields = source.remember(fieldsOf, struct, () => new Map(fieldsOf(struct).map((each) => [each.name, each])));
  const member = fields.get(field);
  return member ? typeOfMember(member) : null;
}

/** The type, if this mention of a name declares it. */
function declaredAt(code: string, at: number, name: string): Type | null {
  let token = tokenBefore(code, at);
  let pointers = 0;
  for (; token.text === '*' || isQualifier(token.text); token = tokenBefore(code, token.start)) {
    if (token.text === '*') pointers++;
  }
  const base = token.text === ',' ? typeOfList(code, token) : typeEndingAt(code, token);
  if (base === null) return null;
  let rank = 0;
  for (let after = tokenAfter(code, at + name.length); after.text === '['; rank++) {
    after = tokenAfter(code, code.indexOf(']', after.end) + 1 || code.length);
  }
  return { base, pointers, rank };
}

function typeEndingAt(code: string, last: Token): string | null {
  if (last.kind !== 'word' || isStatementKeyword(last.text) || isTagKeyword(last.text)) return null;
  let base = last.text;
  let before = tokenBefore(code, last.start);
  for (; isTypeKeyword(before.text); before = tokenBefore(code, before.start)) base = `${before.text} ${base}`;
  if (base !== last.text || isTypeWord(base) || isBoundary(before) || isQualifier(before.text)) return base;
  // `f(count * size)` looks like a parameter, but only a function's head is followed by its body.
  return (before.text === '(' || before.text === ',') && isInHead(code, last) ? base : null;
}

function isInHead(code: string, from: Token): boolean {
  let last = from;
  for (let count = 0; count < MAX_DECLARATION_TOKENS && last.text !== ')' && !isBoundary(last); count++) {
    last = tokenAfter(code, last.end);
  }
  return last.text === ')' && tokenAfter(code, last.end).text === '{';
}

/** The type at the start of `u8 *head = NULL, *tail`, from one of its commas. */
function typeOfList(code: string, comma: Token): string | null {
  let first = comma;
  for (let count = 0; ; count++) {
    const before = tokenBefore(code, first.start);
    if (isBoundary(before)) break;
    const next = closes(before) ? openerOf(code, before) : before;
    if (!next || opens(before) || count > MAX_DECLARATION_TOKENS) return null;
    first = next;
  }
  const words: string[] = [];
  for (; first.kind === 'word'; first = tokenAfter(code, first.end))
    if (!isQualifier(first.text)) words.push(first.text);
  if (first.text !== '*') words.pop();
  return words.length > 0 && !isStatementKeyword(words[0]!) ? words.join(' ') : null;
}
