// Which region is affected. The list beside the map says in words all that the map shows.
import { json, messageOf } from './api.ts';
import { badge, pageOf, targetName, type Condition } from './condition.ts';
import { button, firstOf, h, note, panel, show } from './dom.ts';
import type { Live } from './live.ts';
import { MapDrawing, type Region } from './map-drawing.ts';
import { atMostEvery, oneAtATime, type Page } from './page.ts';
import type { Area } from './types.ts';
import { listed } from './words/language.ts';
import { MAP } from './words/overview.ts';
import { COMMON, PAGES } from './words/shell.ts';

/** A reload or a date of effect can change the areas. */
const REFRESH_MS = 60_000;
const PATIENCE_MS = 60_000;

export function mapPage(live: Live): Page {
  let areas: Area[] = [];
  let drawn = '';
  let drawing: MapDrawing | undefined;
  const canvas = h('div', { class: 'panel canvas' }, h('p', { class: 'empty' }, COMMON.loading));
  const problem = h('p', { class: 'problem' });
  const service = h('select', { 'aria-label': PAGES.map, hidden: true, onchange: draw });
  const list = h('ul', { class: 'affected' });
  const calm = h('p', { class: 'empty', hidden: true }, MAP.calm);
  const affected = firstOf<[Region, Condition]>(30, (items) => show(list, ...items.map(item)));

  function item([region, condition]: [Region, Condition]): HTMLElement {
    const id = region.connection ?? '';
    return h(
      'li',
      {},
      badge(condition),
      h('a', { href: pageOf(id), 'data-key': `open ${id}` }, targetName(id, live)),
      button(`zoom ${id}`, MAP.zoomIn, () => drawing?.focusOn(region)),
      note(listed(region.areas, 5)),
    );
  }

  /** The maps of 112 and 110 cover the same ground, so one is shown at a time. */
  function draw(): void {
    const own = areas.filter(({ properties }) => (properties.service ?? '') === service.value);
    drawing = own.length > 0 ? new MapDrawing(own, live) : undefined;
    canvas.replaceChildren(drawing?.element ?? h('p', { class: 'empty' }, MAP.none));
    paint();
  }

  function paint(): void {
    const troubled = drawing?.update() ?? [];
    calm.hidden = !drawing || troubled.length > 0;
    affected.set(troubled);
  }

  const load = oneAtATime(async () => {
    try {
      const { features } = await json<{ features: Area[] }>('areas', { signal: AbortSignal.timeout(PATIENCE_MS) });
      show(problem);
      const fresh = JSON.stringify(features);
      if (fresh === drawn) return;
      [areas, drawn] = [features.filter(({ geometry }) => geometry.coordinates.length > 0), fresh];
      const services = [...new Set(areas.map(({ properties }) => properties.service ?? ''))];
      show(service, ...services.map((value) => h('option', { value }, value || MAP.allServices)));
      service.hidden = services.length < 2;
      draw();
    } catch (error) {
      show(problem, messageOf(error));
    }
  });
  const refresh = atMostEvery(REFRESH_MS, load);

  const tools = h(
    'div',
    { class: 'buttons' },
    service,
    button('in', MAP.zoomIn, () => drawing?.zoom(2)),
    button('out', MAP.zoomOut, () => drawing?.zoom(1 / 2)),
    button('whole', MAP.whole, () => drawing?.zoom(0)),
  );
  const element = h(
    'div',
    { class: 'map' },
    h('div', { class: 'title' }, h('h1', {}, PAGES.map), problem, tools),
    canvas,
    panel(MAP.affected, calm, list, affected.more),
  );
  return {
    element,
    update() {
      if (live.contact === 'live') refresh();
      paint();
    },
  };
}
