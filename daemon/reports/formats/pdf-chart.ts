import type { Chart } from '../../../rules/reports/documents/document.ts';
import { COLOURS, PAGE, type Page, type Style } from './pdf-page.ts';

const LABEL: Style = { size: 7, colour: COLOURS.soft };
const PLOT_HEIGHT = 96;
const BAR_PITCH = 14;
const CAPTION_HEIGHT = 40;

export function chartHeight({ kind, bars }: Chart): number {
  return (kind === 'upright' ? PLOT_HEIGHT : bars.length * BAR_PITCH) + CAPTION_HEIGHT + 10;
}

export function drawChart(page: Page, chart: Chart, locale: string): void {
  page.need(chartHeight(chart));
  page.y += 10;
  (chart.kind === 'upright' ? drawUpright : drawLevel)(page, chart, locale);
  page.paragraph(chart.caption, { size: 8, colour: COLOURS.soft });
  page.y += 4;
}

function hatch({ pdf }: Page, x: number, y: number, width: number, height: number): void {
  pdf.save().rect(x, y, width, height).clip();
  for (let at = -height; at < width; at += 5) pdf.moveTo(x + at, y + height).lineTo(x + at + height, y);
  pdf.lineWidth(0.5).stroke(COLOURS.rule).restore();
}

/** A round step with which at most five lines reach `most`. */
function stepFor(most: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(most / 5, 1)));
  return ([1, 2, 5].find((factor) => factor * power * 5 >= most) ?? 10) * power;
}

function drawUpright(page: Page, { bars }: Chart, locale: string): void {
  const most = Math.max(1, ...bars.map(({ value }) => value ?? 0));
  const step = stepFor(most);
  const top = Math.ceil(most / step) * step;
  const axis = page.widthOf(top.toLocaleString(locale), LABEL) + 6;
  const base = page.y + PLOT_HEIGHT;
  for (let value = 0; value <= top; value += step) {
    const y = base - (value / top) * PLOT_HEIGHT;
    page.rule(y, value === 0 ? COLOURS.soft : COLOURS.rule, 0.4, axis);
    page.put(value.toLocaleString(locale), PAGE.left + axis - 4, y - 4, LABEL, 1);
  }
  const pitch = (PAGE.width - axis) / Math.max(bars.length, 12);
  bars.forEach(({ label, value }, index) => {
    const x = PAGE.left + axis + index * pitch;
    const height = value ? Math.max(0.8, (value / top) * PLOT_HEIGHT) : 0;
    if (value === null) hatch(page, x + pitch * 0.05, page.y, pitch * 0.9, PLOT_HEIGHT);
    else if (height > 0) page.pdf.rect(x + pitch * 0.18, base - height, pitch * 0.64, height).fill(COLOURS.accent);
    page.put(label, x + pitch / 2, base + 3, LABEL, 0.5);
  });
  page.y = base + 16;
}

function drawLevel(page: Page, { bars }: Chart, locale: string): void {
  const labelWidth = Math.min(170, Math.max(...bars.map(({ label }) => page.widthOf(label, LABEL))) + 1);
  const left = PAGE.left + labelWidth + 6;
  const room = PAGE.width - labelWidth - 50;
  const full = Math.min(200, Math.max(100, ...bars.map(({ value }) => value ?? 0)));
  const limit = left + (100 / full) * room;
  const top = page.y;
  for (const { label, value, alarming } of bars) {
    const [first = '', cut] = page.wrap(label, labelWidth, LABEL);
    page.put(cut === undefined ? first : `${first}…`, left - 6, page.y + 1, LABEL, 1);
    if (value === null) hatch(page, left, page.y, limit - left, 10);
    else {
      page.pdf.rect(left, page.y, limit - left, 10).fill(COLOURS.wash);
      const length = (Math.min(value, full) / full) * room;
      if (length > 0) page.pdf.rect(left, page.y, length, 10).fill(alarming ? COLOURS.alarm : COLOURS.accent);
    }
    // Rounded up, so that no use shows as none and no excess as 100 %.
    const shown =
      value === null ? '–' : `${(Math.ceil(value * 10) / 10).toLocaleString(locale, { minimumFractionDigits: 1 })} %`;
    page.put(shown, PAGE.left + PAGE.width, page.y + 1, LABEL, 1);
    page.y += BAR_PITCH;
  }
  page.pdf
    .moveTo(limit, top - 3)
    .lineTo(limit, page.y)
    .lineWidth(0.7)
    .stroke(COLOURS.ink);
  page.put('100 %', limit, page.y + 1, LABEL, 0.5);
  page.y += 14;
}
