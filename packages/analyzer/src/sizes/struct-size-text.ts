// Writing a header and its tail with struct_size().
import { lengthOf } from '../members/array-member.ts';
import type { Source } from '../source/source.ts';
import type { Span } from '../source/tokens.ts';
import { operandType, typeOf, typeOfMember, type Type } from '../syntax/declarations.ts';
import { isByteType } from '../syntax/dialect.ts';
import { bare, childrenOf, pointerOf, withoutParentheses, type Expression } from '../syntax/expression.ts';
import { fieldsOf, findStruct, type Member } from '../syntax/structs.ts';
import type { Advice } from '../suggestions.ts';
import { allFactorsOf, isCallOf, isOffsetof, unrounded, type Term } from './arithmetic.ts';
import { elementSizeOf, type HeaderSum } from './header-sums.ts';
import { argumentText, isOneByte, productText, saturating } from './products.ts';

const UNKNOWN_MEMBER = '<member>';

/** `target` is what the allocation is assigned to, which can stand for the struct's type. */
export function structSizeText(source: Source, sum: HeaderSum, target: Span | null): Advice {
  const { header, tail } = sum;
  if (bare(sum.headerTerm) !== header && bare(sum.headerTerm).kind === 'call') {
    return plainSum(source, sum, 'struct_size() fits once the tail is a flexible array member with this alignment');
  }
  const [operand, path] = childrenOf(header) as [Expression, Expression | undefined];
  const type = operandType(source, operand);
  const pointer = pointerOf(operand);
  const subject = pointer ? source.text(pointer) : pointerFor(source, type, target);
  const write = (member: string, count: string): string =>
    subject
      ? `struct_size(${subject}, ${member}, ${count})`
      : `struct_size_t(${typeText(source, operand)}, ${member}, ${count})`;

  if (path?.kind === 'index') {
    const code = write(source.text(path.object), argumentText(source, path.index));
    return { code: addTerms(source, code, tail), note: '' };
  }
  const flexible = tail.find((term) => !term.isSubtracted && isCallOf(bare(term.expression), ['flex_array_size']));
  if (flexible) {
    const args = childrenOf(bare(flexible.expression)).map((each) => source.text(each));
    if (args[0] === subject)
      return {
        code: addTerms(
          source,
          `struct_size(${args.join(', ')})`,
          tail.filter((term) => term !== flexible),
        ),
        note: '',
      };
  }
  const struct = type && findStruct(source, type.base);
  const last = struct ? source.remember(structSizeText, struct, () => fieldsOf(struct).at(-1)) : undefined;
  const member = last && lengthOf(source, last) !== null ? last : undefined;
  if (struct && !member && !path) {
    return plainSum(source, sum, `${type.base} has no flexible array member; give it one to use struct_size()`);
  }

  const arrays = tail.filter((term) => !term.isSubtracted && elementSizeOf(term.expression));
  const array = arrays.find((term) => fits(source, term, subject, member)) ?? (member ? undefined : arrays[0]);
  const element = array && elementSizeOf(array.expression)!;
  const named = path && isOffsetof(header) ? source.text(path) : element && memberOf(source, element, subject);
  const name = named ?? member?.name ?? UNKNOWN_MEMBER;
  const notes = name === UNKNOWN_MEMBER ? ["the flexible array member's name is unknown in this file"] : [];
  if (member && lengthOf(source, member) === 1) {
    notes.push(`sizeof counts one element of ${name}[1]: when it becomes ${name}[], add that one to the count`);
  }

  if (array) {
    const counts = allFactorsOf(unrounded(array.expression)).filter((factor) => factor !== element);
    const code = write(name, productText(source, counts, 'size_mul'));
    const others = tail.filter((term) => term !== array);
    if (bare(array.expression) !== unrounded(array.expression)) notes.push('round the result up as before');
    return { code: addTerms(source, code, others), note: notes.join('; ') };
  }
  if (member && !isByteArray(member)) {
    return plainSum(source, sum, `or struct_size() over ${name}, with the tail as a count of its elements`);
  }
  // In `total += sizeof(*item) + length`, the total so far is not part of the item's tail.
  const isEarlier = ({ expression }: Term): boolean =>
    expression.start === sum.whole.start && source.text(sum.whole).includes(' += ');
  const bytes = tail.filter((term) => !isEarlier(term));
  if (!member && bytes.every(({ expression }) => bare(expression).kind === 'sizeof')) {
    return plainSum(source, sum, 'or struct_size(), if a flexible array member holds the second part');
  }
  if (!member) notes.push('unless it is an array of bytes, use size_add()');
  return {
    code: addTerms(source, write(name, tailText(source, bytes)), tail.filter(isEarlier)),
    note: notes.join('; '),
  };
}

function typeText(source: Source, operand: Expression): string {
  const inner = withoutParentheses(operand);
  const isVariable = inner.kind === 'field' || (inner.kind === 'name' && typeOf(source, inner) !== null);
  return isVariable ? `typeof(${source.text(inner)})` : source.text(inner);
}

function pointerFor(source: Source, type: Type | null, target: Span | null): string | null {
  const name = target && source.text(target);
  if (!type || !target || !name || !/^\w+$/.test(name)) return null;
  const declared = typeOf(source, { kind: 'name', name, ...target });
  return declared?.base === type.base && declared.pointers === 1 && declared.rank === 0 ? name : null;
}

/** `items` for `sizeof(*b->items)` and `sizeof(b->items[0])`. */
function memberOf(source: Source, element: Expression, subject: string | null): string | undefined {
  const array = pointerOf(childrenOf(bare(element))[0]!);
  const text = array?.kind === 'field' ? source.compact(array) : '';
  const prefix = `${subject?.replaceAll(' ', '')}->`;
  return subject && text.startsWith(prefix) ? text.slice(prefix.length) : undefined;
}

/** Whether the term can be the size of this member's elements. */
function fits(source: Source, term: Term, subject: string | null, member: Member | undefined): boolean {
  const element = elementSizeOf(term.expression)!;
  const named = memberOf(source, element, subject);
  if (!member || named) return named !== undefined && (!member || named === member.name);
  if (isOneByte(source, element)) return isByteArray(member);
  const type = operandType(source, childrenOf(bare(element))[0]!);
  if (!type) return !isByteArray(member);
  const own = typeOfMember(member);
  return type.pointers > 0 ? own.pointers > 0 : own.pointers === 0 && plainName(type.base) === plainName(own.base);
}

/** `u32`, `__u32`, `__le32` and `uint32_t` have one size. */
function plainName(type: string): string {
  return /^_*(?:[us]|le|be|u?int)(\d+)(?:_t)?$/.exec(type)?.[1] ?? type.replace(/^(un)?signed /, '');
}

function isByteArray(member: Member): boolean {
  return member.pointers === 0 && member.dimensions.length === 1 && isByteType(member.type);
}

function addTerms(source: Source, start: string, terms: readonly Term[]): string {
  return terms.reduce((sum, { expression, isSubtracted }) => {
    const term = saturating(source, withoutParentheses(expression), 'array_size');
    return `${isSubtracted ? 'size_sub' : 'size_add'}(${sum}, ${term})`;
  }, start);
}

function tailText(source: Source, tail: readonly Term[]): string {
  const [first, ...rest] = tail.toSorted((one, other) => Number(one.isSubtracted) - Number(other.isSubtracted));
  return first ? addTerms(source, argumentText(source, first.expression), rest) : '0';
}

function plainSum(source: Source, { headerTerm, tail }: HeaderSum, note: string): Advice {
  return { code: addTerms(source, source.text(withoutParentheses(headerTerm)), tail), note };
}
