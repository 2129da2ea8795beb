import { portable } from '@treewide/analyzer/findings';
import { Positions } from '@treewide/analyzer/source/positions';
import type { Source } from '@treewide/analyzer/source/source';
import type { Span } from '@treewide/analyzer/source/tokens';
import { operandType, typeOf } from '@treewide/analyzer/syntax/declarations';
import { pointerOf, withoutParentheses, type Expression } from '@treewide/analyzer/syntax/expression';
import type { Position, Reference } from './types.ts';

const MAX_SNIPPET = 120;

/** What the parts of the extraction share about one file. */
export class Reader {
  readonly unparsed: (Position & { reason: string })[] = [];
  readonly #placed: [number, Position][] = [];

  constructor(readonly source: Source) {}

  /** A fact at an offset. Its line and column are filled in by `finish`, in one pass over the file. */
  at<Fact extends object>(offset: number, fact: Fact): Fact & Position {
    const placed = Object.assign(fact, { line: 0, column: 0 });
    this.#placed.push([offset, placed]);
    return placed;
  }

  finish(): void {
    const positions = new Positions(this.source.bytes);
    for (const [offset, fact] of this.#placed.sort(([one], [other]) => one - other)) {
      ({ line: fact.line, column: fact.column } = positions.of(offset));
    }
  }

  cannotParse(offset: number, what: string): void {
    this.unparsed.push(this.at(offset, { reason: `${what} cannot be parsed` }));
  }

  text(span: Span): string {
    return portable(this.source.text(span), MAX_SNIPPET);
  }

  /** An expression's text in a form that can be compared. */
  spelling(expression: Expression): string {
    return this.source.text(withoutParentheses(expression)).replaceAll(' ', '');
  }

  /** The code on an offset's line, without comments. */
  lineAround(offset: number): string {
    const start = Math.max(offset - MAX_SNIPPET, 0);
    const nearby = this.source.bytes.subarray(start, offset + MAX_SNIPPET);
    const end = nearby.indexOf(10, offset - start);
    return this.text({
      start: start + nearby.lastIndexOf(10, offset - start) + 1,
      end: start + (end < 0 ? nearby.length : end),
    });
  }

  /** @param mayBeType In `sizeof` and its like, a name that is no variable is a typedef. */
  referenceTo(written: Expression, mayBeType: boolean): Reference | null {
    const expression = withoutParentheses(written);
    if (expression.kind === 'field') {
      const owner = this.referenceTo(expression.object, false);
      return (
        owner && {
          type: owner.type,
          fields: owner.fields ? `${owner.fields}.${expression.field}` : expression.field,
          levels: 0,
        }
      );
    }
    const pointer = pointerOf(expression);
    const isAddress = expression.kind === 'unary' && expression.operator === '&';
    if (pointer || isAddress) {
      const inner = this.referenceTo(isAddress ? expression.operand : pointer!, false);
      return inner && { ...inner, levels: inner.levels + (isAddress ? 1 : -1) };
    }
    const type = (mayBeType ? operandType : typeOf)(this.source, expression);
    return type && { type: type.base, fields: '', levels: type.pointers + type.rank };
  }
}
