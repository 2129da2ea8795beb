import { escapeMarkup } from './markup.ts';
import { percent } from './percent.ts';

const CHARACTER_WIDTH = 6.5;
const PADDING = 7;

function segment(text: string, left: number, colour: string): { markup: string; right: number } {
  const textWidth = Math.ceil([...text].length * CHARACTER_WIDTH);
  const width = textWidth + 2 * PADDING;
  return {
    markup:
      `<rect x="${left}" width="${width}" height="20" fill="${colour}"/>` +
      `<text x="${left + PADDING}" y="14" textLength="${textWidth}" lengthAdjust="spacingAndGlyphs" fill="#fff">` +
      `${escapeMarkup(text)}</text>`,
    right: left + width,
  };
}

/** An SVG badge: a label, then the progress or the words that stand in for it. */
export function badge(label: string, progress: number | 'no sites' | 'not started'): string {
  const known = typeof progress === 'number';
  const value = known ? percent(progress) : progress;
  const left = segment(label, 0, '#3d444d');
  const right = segment(value, left.right, known ? '#0b66b2' : '#656c76');
  const title = escapeMarkup(`${label}: ${value}`);
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${right.right}" height="20" role="img" aria-label="${title}">` +
    `<title>${title}</title><clipPath id="round"><rect width="${right.right}" height="20" rx="3"/></clipPath>` +
    `<g clip-path="url(#round)" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11">` +
    `${left.markup}${right.markup}</g></svg>\n`
  );
}
