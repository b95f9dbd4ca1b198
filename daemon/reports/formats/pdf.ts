import { buffer } from 'node:stream/consumers';
import { COMMON_WORDS, type Document } from '../../../rules/reports/documents/document.ts';
import { LOCALES, speaker } from '../../../rules/reports/documents/words.ts';
import { chartHeight, drawChart } from './pdf-chart.ts';
import { COLOURS, leading, Page, PAGE, type Style } from './pdf-page.ts';
import { drawTable } from './pdf-table.ts';

const PROSE: Style = { size: 9 };
const FOOT: Style = { size: 7.5, colour: COLOURS.soft };
const LABEL_WIDTH = 125;
/** A heading needs this much room for itself and for the start of what it heads. */
const HEADING_ROOM = 115;

/** It is laid out twice, first to count the pages: keeping them all for their numbers would take gigabytes. */
export function render(document: Document): Promise<Uint8Array> {
  const say = speaker(COMMON_WORDS, document.lang);
  const trial = new Page(document);
  draw(trial, document);
  const count = trial.number;
  const [name = ''] = trial.wrap(
    [document.title, document.operator].filter(Boolean).join(' · '),
    PAGE.width - 90,
    FOOT,
  );
  function foot(page: Page): void {
    page.rule(PAGE.foot - 5);
    page.put(name, PAGE.left, PAGE.foot, FOOT);
    page.put(say('page', page.number, count), PAGE.left + PAGE.width, PAGE.foot, FOOT, 1);
  }

  const page = new Page(document, foot);
  draw(page, document);
  foot(page);
  page.pdf.end();
  return buffer(page.pdf);
}

function draw(page: Page, document: Document): void {
  const say = speaker(COMMON_WORDS, document.lang);
  drawHead(page, document);
  for (const { heading, paragraphs = [], table, chart } of document.sections) {
    const room = table?.rows.length === 0 ? 50 : HEADING_ROOM;
    if (!page.need(chart ? chartHeight(chart) + 40 : room)) page.y += 16;
    page.pdf.outline.addItem(heading);
    page.paragraph(heading, { size: 11.5, bold: true, colour: COLOURS.accent });
    page.y += 4;
    for (const paragraph of paragraphs) {
      page.paragraph(paragraph, PROSE);
      page.y += 4;
    }
    if (table?.rows.length === 0) page.paragraph(say('none'), PROSE);
    else if (table) drawTable(page, table, document);
    if (chart) drawChart(page, chart, LOCALES[document.lang]);
  }
}

function drawHead(page: Page, { title, subtitle, facts, warnings }: Document): void {
  page.paragraph(title, { size: 16, bold: true, colour: COLOURS.accent });
  page.paragraph(subtitle, { size: 9.5, colour: COLOURS.soft });
  page.rule((page.y += 6), COLOURS.accent, 1);
  page.y += 10;
  for (const [label, value] of facts) {
    page.put(label, PAGE.left, page.y, { ...PROSE, colour: COLOURS.soft });
    page.paragraph(value, PROSE, LABEL_WIDTH);
    page.y += 1.5;
  }
  for (const warning of warnings) {
    const style = { ...PROSE, colour: COLOURS.alarm };
    const height = page.wrap(warning, PAGE.width - 10, style).length * leading(style);
    page.y += 6;
    page.pdf.rect(PAGE.left, page.y - 1, 2.5, height).fill(COLOURS.alarm);
    page.paragraph(warning, style, 10);
  }
}
