// Areas as SVG. No tiles are loaded: the outlines are the map.
import { conditionOf, CONDITIONS, nameOf, pageOf, SHAPES, type Condition } from './condition.ts';
import { show, svg } from './dom.ts';
import type { Live } from './live.ts';
import type { Area } from './types.ts';
import { CONDITION_WORDS, MAP } from './words/overview.ts';

/** The longer side of the map. */
const SIZE = 10_000;
const MAX_ZOOM = 256;
/** More signs would hide the map. The hatching remains. */
const MAX_SIGNS = 40;
/** What a name needs to the right of its sign, in the sign's own units. */
const NAME_ROOM = { width: 190, height: 22 };
const DRAG_PX = 5;

/** The areas of one connection, or those that have none. */
export interface Region {
  readonly connection: string | null;
  readonly areas: string[];
  readonly path: SVGElement;
  /** The middle of its largest polygon. */
  readonly centre: readonly [number, number];
}

interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

type Point = readonly [number, number];

function boxOf(points: readonly Point[]): Box {
  let [x, y, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [px, py] of points)
    [x, y, right, bottom] = [Math.min(x, px), Math.min(y, py), Math.max(right, px), Math.max(bottom, py)];
  return { x, y, width: right - x, height: bottom - y };
}

/** Equirectangular about the middle latitude, which is true enough for one country. */
function projection(areas: readonly Area[]): { project: (corner: Point) => Point; width: number; height: number } {
  const { x, y, width, height } = boxOf(areas.flatMap(({ geometry }) => geometry.coordinates.flat(2)));
  const narrowing = Math.cos(((y + height / 2) * Math.PI) / 180);
  const scale = SIZE / Math.max(width * narrowing, height);
  return {
    project: ([longitude, latitude]) => [(longitude - x) * narrowing * scale, (y + height - latitude) * scale],
    width: width * narrowing * scale,
    height: height * scale,
  };
}

function regionsOf(areas: readonly Area[], project: (corner: Point) => Point): Region[] {
  const groups = new Map<string | null, Area[]>();
  for (const area of areas) {
    const { connection } = area.properties;
    const group = groups.get(connection);
    if (group) group.push(area);
    else groups.set(connection, [area]);
  }
  return [...groups].map(([connection, own]) => {
    const rings = own.flatMap(({ geometry }) => geometry.coordinates.flat()).map((ring) => ring.map(project));
    const d = rings.map((ring) => `M${ring.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join('L')}z`).join('');
    const { x, y, width, height } = rings
      .map(boxOf)
      .reduce((a, b) => (b.width * b.height > a.width * a.height ? b : a));
    return {
      connection,
      areas: own.map(({ properties }) => properties.name ?? properties.key),
      path: svg('path', { d, 'fill-rule': 'evenodd', 'data-connection': connection ?? undefined }),
      centre: [x + width / 2, y + height / 2],
    };
  });
}

function regionCondition({ connection }: Region, live: Live): Condition | undefined {
  const found = live.connections.get(connection ?? '');
  return found && conditionOf(found);
}

export class MapDrawing {
  readonly element: SVGElement;
  readonly regions: readonly Region[];
  readonly #live: Live;
  readonly #whole: Box;
  readonly #signs = svg('g', { class: 'signs' });
  /** Each condition but `working` is hatched, so that colour is not all that tells it. */
  readonly #hatchings = CONDITIONS.filter((each) => each !== 'working').map((condition) =>
    svg(
      'pattern',
      { id: `hatch-${condition}`, class: condition, width: 8, height: 8, patternUnits: 'userSpaceOnUse' },
      svg('rect', { width: 8, height: 8 }),
      svg('path', { d: condition === 'stranded' ? 'M0 4h8M4 0v8' : 'M0 4h8' }),
    ),
  );
  #zoom = 1;
  #centre: Point;

  constructor(areas: readonly Area[], live: Live) {
    const { project, width, height } = projection(areas);
    this.#live = live;
    this.#whole = { x: 0, y: 0, width, height };
    this.#centre = [width / 2, height / 2];
    this.regions = regionsOf(areas, project);
    const land = svg('g', { class: 'land' });
    for (const { path } of this.regions) land.append(path);
    this.element = svg('svg', { role: 'img' }, svg('defs', {}, ...this.#hatchings), land, this.#signs);
    this.#listen();
    new ResizeObserver(() => this.update()).observe(this.element);
  }

  /** Zooms about the middle, or about a region. */
  zoom(factor: number, centre = this.#centre): void {
    this.#zoom = Math.min(MAX_ZOOM, Math.max(1, this.#zoom * factor));
    this.#centre = this.#zoom === 1 ? [this.#whole.width / 2, this.#whole.height / 2] : centre;
    this.update();
  }

  focusOn({ centre }: Region): void {
    this.zoom(Math.max(1, 4 / this.#zoom), centre);
  }

  /** Returns the regions whose connection is not working, worst first. */
  update(): [Region, Condition][] {
    const troubled: [Region, Condition][] = [];
    for (const region of this.regions) {
      const condition = regionCondition(region, this.#live);
      if (condition && condition !== 'working') troubled.push([region, condition]);
      const look = condition ?? 'unassigned';
      if (region.path.getAttribute('class') === look) continue;
      region.path.setAttribute('class', look);
      region.path.setAttribute(
        'fill',
        condition && condition !== 'working' ? `url(#hatch-${condition})` : 'currentColor',
      );
      show(
        region.path,
        svg('title', {}, condition ? `${this.#nameOf(region)}: ${CONDITION_WORDS[condition]}` : MAP.unassigned),
      );
    }
    const count = (regions: readonly Region[]): number => regions.reduce((sum, { areas }) => sum + areas.length, 0);
    this.element.setAttribute('aria-label', MAP.label(count(troubled.map(([region]) => region)), count(this.regions)));
    this.#frame();
    troubled.sort(([, a], [, b]) => CONDITIONS.indexOf(a) - CONDITIONS.indexOf(b));
    const marked = troubled.slice(0, MAX_SIGNS);
    const scale = (this.#unit * parseFloat(getComputedStyle(document.documentElement).fontSize)) / 18;
    const hasRoom = ({ centre: [x, y] }: Region): boolean =>
      !marked.some(
        ([{ centre }]) =>
          centre[0] > x &&
          centre[0] - x < NAME_ROOM.width * scale &&
          Math.abs(centre[1] - y) < NAME_ROOM.height * scale,
      );
    const signs = marked.map(([region, condition]) => this.#sign(region, condition, scale, hasRoom(region)));
    // The worst is drawn last, and so lies on top.
    show(this.#signs, ...signs.reverse());
    return troubled;
  }

  #nameOf({ connection }: Region): string {
    const found = this.#live.connections.get(connection ?? '');
    return found ? nameOf(found) : '';
  }

  /** The map's units in one pixel. */
  get #unit(): number {
    const { clientWidth, clientHeight } = this.element;
    return (
      Math.max(this.#whole.width / (clientWidth || SIZE), this.#whole.height / (clientHeight || SIZE)) / this.#zoom
    );
  }

  #frame(): void {
    const [width, height] = [this.#whole.width / this.#zoom, this.#whole.height / this.#zoom];
    const [x, y] = this.#centre;
    const viewBox = `${x - width / 2} ${y - height / 2} ${width} ${height}`;
    const transform = `rotate(-45) scale(${this.#unit})`;
    if (this.element.getAttribute('viewBox') !== viewBox) this.element.setAttribute('viewBox', viewBox);
    this.element.classList.toggle('zoomed', this.#zoom > 1);
    for (const each of this.#hatchings) {
      if (each.getAttribute('patternTransform') !== transform) each.setAttribute('patternTransform', transform);
    }
  }

  #sign(region: Region, condition: Condition, scale: number, named: boolean): SVGElement {
    const [x, y] = region.centre;
    // It stands above the area, which may be smaller than the sign.
    return svg(
      'g',
      { class: condition, transform: `translate(${x} ${y}) scale(${scale})` },
      svg('path', { class: 'pin', d: 'M0 0l-7-9a13 13 0 1 1 14 0z' }),
      svg('path', { d: SHAPES[condition], 'fill-rule': 'evenodd', transform: 'translate(-7 -27) scale(.875)' }),
      named && svg('text', { x: 17, y: -15 }, this.#nameOf(region)),
    );
  }

  /** A drag moves the map, and a click opens the connection. */
  #listen(): void {
    let grip: { x: number; y: number; centre: Point; dragged: boolean } | undefined;
    this.element.addEventListener('pointerdown', ({ clientX, clientY }) => {
      grip = { x: clientX, y: clientY, centre: this.#centre, dragged: false };
    });
    this.element.addEventListener('pointermove', ({ clientX, clientY, buttons }) => {
      if (!grip || buttons === 0 || this.#zoom === 1) return;
      const [dx, dy] = [clientX - grip.x, clientY - grip.y];
      grip.dragged ||= Math.hypot(dx, dy) > DRAG_PX;
      this.#centre = [grip.centre[0] - dx * this.#unit, grip.centre[1] - dy * this.#unit];
      this.#frame();
    });
    this.element.addEventListener('click', ({ target }) => {
      const id = target instanceof SVGElement ? target.dataset.connection : undefined;
      if (id !== undefined && !grip?.dragged) location.hash = pageOf(id);
    });
  }
}
