import { escapeMarkup } from './markup.ts';

export interface FeedEntry {
  /** Never changes, so that a reader shows the entry once. */
  id: string;
  title: string;
  author: string;
  updated: string;
  link: string;
  lines: string[];
}

export interface Feed {
  title: string;
  /** The feed's own address, which is also its id. */
  self: string;
  link: string;
  updated: string;
  entries: FeedEntry[];
}

function element(name: string, text: string): string {
  return `<${name}>${escapeMarkup(text)}</${name}>`;
}

function entry({ id, title, author, updated, link, lines }: FeedEntry): string {
  // Readers run plain text together, so the lines go in as HTML: escaped once for that, and once more for XML.
  const content = escapeMarkup(`<pre>${escapeMarkup(lines.join('\n'))}</pre>`);
  return `<entry>
${element('id', id)}
${element('title', title)}
<author>${element('name', author)}</author>
${element('updated', updated)}
<link href="${escapeMarkup(link)}"/>
<content type="html">${content}</content>
</entry>
`;
}

/** An Atom (RFC 4287) document. */
export function atomFeed({ title, self, link, updated, entries }: Feed): string {
  return `<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
${element('id', self)}
${element('title', title)}
${element('updated', updated)}
<link rel="self" href="${escapeMarkup(self)}"/>
<link href="${escapeMarkup(link)}"/>
${entries.map(entry).join('')}</feed>
`;
}
